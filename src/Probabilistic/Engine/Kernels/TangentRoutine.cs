using System.Collections.Concurrent;
using System.Numerics;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Forward mode in many directions at once. A scalar routine finds each operation's partial derivatives, and then a
/// sweep carries a vector of derivatives through the operations. A value that is used once needs no vector of its own,
/// since its partial derivatives are multiplied into its user's (vertex elimination).
/// </summary>
internal sealed unsafe class TangentRoutine
{
    // Beyond this, multiplying them through a long chain would cost more than the vectors that it saves.
    private const int MostMergedTerms = 16;

    // Compiling a term takes about as long as interpreting it for so many directions.
    private const int WorthCompiling = 40_000;
    private const int MostCompiled = 20_000;

    private readonly Link[] links;
    private readonly ConcurrentDictionary<int, SweepCompiler.Body?> bodiesByWidth = [];

    // Threads may lose some of each other's counts, which only delays compiling.
    private int directionsRun;

    /// <param name="function">What to differentiate.</param>
    /// <param name="wanted">The values that the caller needs, which lead the results of <see cref="Values"/>.</param>
    /// <param name="variables">The inputs that have derivatives, if not all that can.</param>
    public TangentRoutine(ScalarFunction function, IEnumerable<Real> wanted, int[]? variables = null)
    {
        var active = function.Active(variables ?? function.Variables);
        var sums = Eliminated(function, active);
        var given = function.InputPlaces().Where(input => active.Contains(input.Key)).ToDictionary();
        foreach (var output in function.Outputs.Where(output => !active.Contains(output)))
            sums.TryAdd(output, []);
        var places = new PlaceAllocation(given, [.. sums.Keys], node => [.. sums[node].Keys], function.Outputs);

        List<Real> results = [.. wanted];
        Dictionary<int, int> resultOf = [];
        List<Link> sweep = [];
        int ResultOf(Real partial)
        {
            if (resultOf.TryAdd(function.Graph.Id(partial), results.Count))
                results.Add(partial);
            return resultOf[function.Graph.Id(partial)];
        }

        void Add(Place target, IEnumerable<(Place Source, Real Partial)> sum) =>
            sweep.Add(new Link(target, [.. sum.Select(term => new Term(term.Source, ResultOf(term.Partial)))]));

        foreach (var (node, sum) in sums)
            Add(places[node], sum.Select(term => (places[term.Key], term.Value)));
        foreach (var (from, to) in places.Copies)
            Add(to, [(from, 1)]);

        links = [.. sweep];
        Values = new ScalarRoutine(new ScalarFunction(function.Graph, function.Inputs, results));
        ScratchCount = places.ScratchCount;
        ResultCount = function.Outputs.Length;
    }

    public ScalarRoutine Values { get; }

    public int ScratchCount { get; }

    public int ResultCount { get; }

    /// <param name="values">The results of <see cref="Values"/>.</param>
    /// <param name="tangents">The areas of derivatives.</param>
    /// <param name="width">The numbers in an entry, padded to whole vectors.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(double* values, double** tangents, int width)
    {
        var isCompiled = bodiesByWidth.TryGetValue(width, out var body);
        if (body is not null)
        {
            for (var lane = 0; lane < width; lane += Vector<double>.Count)
                body(values, tangents, lane * sizeof(double));
            if (!HasNaN(tangents[(int)Area.Results], ResultCount * width))
                return;
        }

        Interpret(values, tangents, (nuint)width);
        if (!isCompiled && (directionsRun += width) >= WorthCompiling)
            Compile(width);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HasNaN(double* numbers, int count)
    {
        var areNumbers = Vector<long>.AllBitsSet;
        for (var index = 0; index < count; index += Vector<double>.Count)
            areNumbers &= Vector.Equals(Vector.Load(numbers + index), Vector.Load(numbers + index));
        return areNumbers != Vector<long>.AllBitsSet;
    }

    /// <summary>Zero wins over NaN and infinity, whichever factor it is: a branch that is not chosen may hold either.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Interpret(double* values, double** tangents, nuint width)
    {
        foreach (var link in links)
            for (nuint lane = 0; lane < width; lane += (nuint)Vector<double>.Count)
            {
                var sum = Vector<double>.Zero;
                foreach (var term in link.Terms)
                    if (values[term.Partial] is not 0 and var partial)
                    {
                        var source = Vector.Load(term.Source.In(tangents, width) + lane);
                        var added = Vector.MultiplyAddEstimate(new Vector<double>(partial), source, sum);
                        sum = Vector.ConditionalSelect(Vector.Equals(source, Vector<double>.Zero), sum, added);
                    }

                sum.Store(link.Target.In(tangents, width) + lane);
            }
    }

    private void Compile(int width)
    {
        var isWorthIt = RuntimeFeature.IsDynamicCodeCompiled && links.Sum(link => link.Terms.Length) <= MostCompiled;
        directionsRun = 0;
        bodiesByWidth.GetOrAdd(width, _ => isWorthIt ? SweepCompiler.Compile(links, width) : null);
    }

    /// <summary>In order, each node that keeps a vector, as a weighted sum of inputs and earlier such nodes.</summary>
    private static OrderedDictionary<int, Dictionary<int, Real>> Eliminated(
        ScalarFunction function,
        HashSet<int> active
    )
    {
        var graph = function.Graph;
        int[] order = [.. function.Nodes.Where(active.Contains)];
        var users = order.SelectMany(node => graph.OperandsOf(node).Distinct()).CountBy(node => node).ToDictionary();
        HashSet<int> outputs = [.. function.Outputs];
        OrderedDictionary<int, Dictionary<int, Real>> kept = [];
        Dictionary<int, Dictionary<int, Real>> merged = [];
        foreach (var node in order)
        {
            Dictionary<int, Real> sum = [];
            void Add(int source, Real partial)
            {
                if (!partial.Is(0))
                    sum[source] = Sparse.Add(sum.GetValueOrDefault(source), partial);
            }

            foreach (var (operand, partial) in Differentiator.Through(graph, node, active.Contains, 1))
                if (merged.TryGetValue(operand, out var inner))
                    foreach (var (source, factor) in inner)
                        Add(source, Sparse.Multiply(partial, factor));
                else
                    Add(operand, partial);

            var isMerged = !outputs.Contains(node) && sum.Count <= (users[node] == 1 ? MostMergedTerms : 1);
            (isMerged ? (IDictionary<int, Dictionary<int, Real>>)merged : kept).Add(node, sum);
        }

        return kept;
    }

    public readonly record struct Term(Place Source, int Partial);

    /// <summary>One vector of derivatives, as a weighted sum of others.</summary>
    public readonly record struct Link(Place Target, Term[] Terms);
}
