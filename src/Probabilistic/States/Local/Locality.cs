using Probabilistic.Modelling;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.States;

/// <summary>
/// The distances between the rows of a cycle. Two rows are near if they load on one source, and the distance adds up
/// minus the logs of the loadings along the way, each as a share of its row's largest. So it is the strength of a
/// coupling that counts, and not that there is one.
/// </summary>
internal sealed class Locality(Cycle cycle)
{
    // Loadings vary with the state, so those of the uses that are powers of two up to this are pooled.
    private const int LastMeasured = 16;

    // Loadings that are smaller, as a share, are left to rounding.
    private const double LeastShare = 1e-9;

    // Beyond a row's strongest sources, weak ones add ways that are seldom the shortest, and only slow the search.
    private const int StrongestSources = 4;
    private const double WeakShare = 0.05;

    private readonly Dictionary<int, double>[] squares =
    [
        .. Enumerable.Range(0, cycle.Rows).Select(_ => new Dictionary<int, double>()),
    ];
    private readonly PriorityQueue<int, double> queue = new();
    private readonly List<int> reached = [];

    // Vertices are the rows, and then the sources.
    private (int To, double Length)[][] edges = [];
    private double[] distances = [];
    private int[] origins = [];
    private int uses;

    /// <summary>For each row, the state that it loads on most, or −1.</summary>
    public int[] Parents { get; private set; } = [];

    /// <summary>Notes a use of the cycle. True if the distances have changed.</summary>
    public bool Review(bool isEager, Func<int, Loadings> measure)
    {
        uses++;
        if (uses > LastMeasured || !int.IsPow2(uses))
            return false;

        Pool(measure(uses));
        if (!isEager && uses is not (1 or LastMeasured))
            return false;

        Connect();
        return true;
    }

    /// <summary>The rows that are nearest to some, in order, by Dijkstra's method.</summary>
    /// <param name="from">The rows to set out from.</param>
    /// <param name="most">How many are wanted.</param>
    /// <param name="outward">The weight of a way from a source to a row, against that of the way back.</param>
    [MethodImpl(AggressiveOptimization)]
    public List<(int Row, double Distance, int Origin)> Nearest(ReadOnlySpan<int> from, int most, double outward = 1)
    {
        for (var origin = 0; origin < from.Length; origin++)
            Reach(from[origin], 0, origin);

        List<(int, double, int)> found = [];
        while (found.Count < most && queue.TryDequeue(out var vertex, out var distance))
        {
            if (distance > distances[vertex])
                continue;

            var isRow = vertex < cycle.Rows;
            if (isRow)
                found.Add((vertex, distance, origins[vertex]));

            foreach (var (to, length) in edges[vertex])
                Reach(to, distance + (isRow ? length : outward * length), origins[vertex]);
        }

        reached.ForEach(vertex => distances[vertex] = double.PositiveInfinity);
        reached.Clear();
        queue.Clear();
        return found;
    }

    [MethodImpl(AggressiveInlining)]
    private void Reach(int vertex, double distance, int origin)
    {
        if (distance >= distances[vertex])
            return;

        (distances[vertex], origins[vertex]) = (distance, origin);
        reached.Add(vertex);
        queue.Enqueue(vertex, distance);
    }

    [MethodImpl(AggressiveOptimization)]
    private void Pool(Loadings loadings)
    {
        for (var row = 0; row < cycle.Rows; row++)
        {
            var largest = 0.0;
            foreach (var (_, size) in loadings.Of(cycle.Nodes[row]))
                largest = Math.Max(largest, Math.Abs(size));

            foreach (var (source, size) in loadings.Of(cycle.Nodes[row]))
                if (Math.Abs(size) > LeastShare * largest)
                    squares[row][source] = squares[row].GetValueOrDefault(source) + size / largest * (size / largest);
        }
    }

    private void Connect()
    {
        int ParentOf(Dictionary<int, double> own) =>
            own.Where(entry => cycle.Graph[entry.Key].Operation == Operation.Column)
                .OrderByDescending(entry => entry.Value)
                .Select(entry => cycle.Graph[entry.Key].Tag)
                .FirstOrDefault(-1);
        Parents = Array.ConvertAll(squares, ParentOf);

        Dictionary<int, int> vertices = [];
        List<List<(int, double)>> lists = [.. squares.Select(_ => new List<(int, double)>())];
        foreach (var (row, own) in squares.Index())
        {
            var largest = own.Values.DefaultIfEmpty().Max();
            foreach (var (rank, (source, square)) in own.OrderByDescending(entry => entry.Value).Index())
            {
                if (rank >= StrongestSources && square < WeakShare * WeakShare * largest)
                    break;

                if (vertices.TryAdd(source, lists.Count))
                    lists.Add([]);

                var length = 0.5 * Math.Log(largest / square);
                lists[row].Add((vertices[source], length));
                lists[vertices[source]].Add((row, length));
            }
        }

        edges = [.. lists.Select(list => list.ToArray())];
        (distances, origins) = ([.. edges.Select(_ => double.PositiveInfinity)], new int[edges.Length]);
    }
}
