using System.Runtime.InteropServices;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Something that comes between the operations of a <see cref="SegmentTrace"/>.</summary>
internal enum TraceEvent
{
    Effect,
    StretchEnd,
    StepStart,
}

/// <summary>
/// What a model did over one reading, as it was written down. An operand from 0 up is one of the values that were held
/// before, and after those one of the nodes. A negative one is the complement of a constant's index.
/// </summary>
internal sealed class SegmentTrace
{
    /// <summary>Whether each value that was held before depends on a draw.</summary>
    public List<bool> IsRandom { get; } = [];

    public List<Node> Nodes { get; } = [];

    /// <summary>
    /// Each with a number, which is that of an effect's head, of a stretch's random numbers, or of a step's boundary.
    /// Then come how many nodes and operands there were by then.
    /// </summary>
    public List<(TraceEvent Kind, int Number, int NodeEnd, int OperandEnd)> Events { get; } = [];

    public List<int> Operands { get; } = [];

    /// <summary>The values that are held afterwards, in order.</summary>
    public List<int> Outputs { get; } = [];

    /// <summary>The plain numbers, one for each use: merging equal ones would let the data change the shape.</summary>
    public List<double> Constants { get; } = [];

    /// <summary>The constants that are part of the shape, with the bits of each.</summary>
    public List<(long Index, long Bits)> Literals { get; } = [];

    public List<Func<double, double>> Functions { get; } = [];

    public void Clear()
    {
        Nodes.Clear();
        Events.Clear();
        Operands.Clear();
        Outputs.Clear();
        Constants.Clear();
        Literals.Clear();
        Functions.Clear();
    }

    /// <summary>Equal for traces that differ only in their constants, and in functions that are no blocks.</summary>
    public void WriteKey(List<int> key)
    {
        key.Clear();
        key.AddRange([IsRandom.Count, Nodes.Count, Events.Count, Operands.Count, Outputs.Count, Constants.Count]);
        foreach (var isRandom in IsRandom)
            key.Add(isRandom ? 1 : 0);
        key.AddRange(MemoryMarshal.Cast<Node, int>(CollectionsMarshal.AsSpan(Nodes)));
        key.AddRange(MemoryMarshal.Cast<(TraceEvent, int, int, int), int>(CollectionsMarshal.AsSpan(Events)));
        foreach (var function in Functions)
            if (function.Target is BlockResult(var block, var index))
                key.AddRange(block.Serial, index);
        key.AddRange(CollectionsMarshal.AsSpan(Operands));
        key.AddRange(CollectionsMarshal.AsSpan(Outputs));
        key.AddRange(MemoryMarshal.Cast<(long, long), int>(CollectionsMarshal.AsSpan(Literals)));
    }

    /// <summary>Flags the values that an effect or an output needs. Work that was undone is needed by none.</summary>
    public bool[] Needed()
    {
        var needed = new bool[IsRandom.Count + Nodes.Count];
        foreach (var operand in Operands.Concat(Outputs).Where(operand => operand >= 0))
            needed[operand] = true;
        for (var index = Nodes.Count - 1; index >= 0; index--)
        for (var place = 0; needed[IsRandom.Count + index] && place < Nodes[index].Operation.Arity(); place++)
            if (Nodes[index][place] is >= 0 and var operand)
                needed[operand] = true;
        return needed;
    }
}
