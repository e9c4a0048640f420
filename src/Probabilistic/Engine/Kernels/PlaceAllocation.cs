namespace Probabilistic.Engine;

/// <summary>
/// Gives each node of a straight-line computation a <see cref="Place"/>. Scratch is reused as soon as it has been read
/// for the last time, so that it stays in the cache.
/// </summary>
internal sealed class PlaceAllocation
{
    private readonly Dictionary<int, Place> places;
    private readonly Dictionary<int, int> lastUses = [];

    /// <param name="given">The places of the nodes that are not computed. The others are added to it.</param>
    /// <param name="order">The nodes to compute.</param>
    /// <param name="operandsOf">What each of those reads.</param>
    /// <param name="outputs">The nodes that must end in <see cref="Area.Results"/>.</param>
    /// <param name="reserved">The scratch that the caller has given out, which is never reused.</param>
    public PlaceAllocation(
        Dictionary<int, Place> given,
        int[] order,
        Func<int, int[]> operandsOf,
        int[] outputs,
        int reserved = 0
    )
    {
        places = given;
        ScratchCount = reserved;
        foreach (var (index, output) in outputs.Index())
            if (!places.TryAdd(output, new Place(Area.Results, index)))
                Copies.Add((places[output], new Place(Area.Results, index)));
        foreach (var (position, node) in order.Index())
        foreach (var operand in operandsOf(node))
            lastUses[operand] = position;

        Stack<Place> free = [];
        foreach (var (position, node) in order.Index())
        {
            if (!places.ContainsKey(node))
                places[node] = free.TryPop(out var reused) ? reused : new Place(Area.Scratch, ScratchCount++);
            foreach (var operand in operandsOf(node).Distinct())
                if (
                    lastUses[operand] == position
                    && places[operand].Area == Area.Scratch
                    && places[operand].Index >= reserved
                )
                    free.Push(places[operand]);
        }
    }

    /// <summary>The outputs that are given or repeated, and so must be copied at the end.</summary>
    public List<(Place From, Place To)> Copies { get; } = [];

    public int ScratchCount { get; }

    public Place this[int node] => places[node];

    /// <summary>The position in the order at which a node is last read.</summary>
    public int LastUseOf(int node) => lastUses.GetValueOrDefault(node);
}
