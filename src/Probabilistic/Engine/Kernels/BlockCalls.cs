using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// Lays out the calls of blocks among some nodes. The arguments of each are copied into the first slots, which all
/// share, and its results have slots of their own. The call itself is an instruction with <see cref="Operation.Argument"/>.
/// </summary>
internal sealed class BlockCalls
{
    private readonly Graph graph;
    private readonly Dictionary<(int List, Block Block), (int Node, int Slot)> calls = [];

    public BlockCalls(Graph graph, IEnumerable<int> order)
    {
        this.graph = graph;
        Results = [.. order.Where(node => graph.BlockAt(node) is not null)];
        SlotCount = Results.Select(node => CallOf(node).Block.ArgumentCount).DefaultIfEmpty().Max();
        foreach (var node in Results)
            if (calls.TryAdd(CallOf(node), (node, SlotCount)))
                SlotCount += CallOf(node).Block.ResultCount;
    }

    public int[] Results { get; }

    public int SlotCount { get; }

    public double Cost => calls.Keys.Sum(call => call.Block.Cost);

    /// <summary>Whether this is the first result of its call to be needed, so that the call is made here.</summary>
    public bool IsMadeAt(int node) => calls[CallOf(node)].Node == node;

    public int FirstSlotOf(int node) => calls[CallOf(node)].Slot;

    public int SlotOf(int node) => FirstSlotOf(node) + graph.BlockAt(node)!.Index;

    private (int List, Block Block) CallOf(int node) => (graph[node].First, graph.BlockAt(node)!.Block);
}
