using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// An operation on whole columns. Operands are places in a <see cref="Workspace"/>; a mask of 0 holds a scalar still.
/// </summary>
internal readonly record struct Instruction(
    Operation Operation,
    int Result,
    int First,
    int FirstMask,
    int Second,
    int SecondMask,
    int Third,
    int ThirdMask,
    int Tag
);

/// <summary>
/// The part of a graph that some outputs need, ready to run. What depends on scalars alone is computed once by
/// <see cref="Prepare"/>; the rest becomes instructions over a few reused columns.
/// </summary>
internal sealed unsafe class Kernel
{
    // One vector more than a block, so that columns do not all fall in the same cache sets.
    public const int ColumnLength = Lanes.Block + Lanes.Padding;

    private const int EarlyDraws = 4;

    private readonly Graph graph;
    private readonly double[] scalars;
    private readonly int[] prelude;
    private readonly int[] broadcasts;
    private readonly int[] broadcastPlaces;
    private readonly int[] scalarInputs;
    private readonly int[] columnInputs;
    private readonly int[] outputNodes;
    private readonly int[] outputPlaces;
    private readonly Routine routine;
    private int size;

    /// <summary>With fewer lanes than a block, the columns lie closer together, unless a solver expects the usual gaps.</summary>
    public Kernel(Graph graph, IEnumerable<Real> outputs, int scalarCount, int columnCount, int lanes = Lanes.Block)
    {
        var length =
            lanes >= Lanes.Block || graph.Functions.Exists(function => function.Target is BlockResult)
                ? ColumnLength
                : ((lanes + RandomColumns.Group - 1) & -RandomColumns.Group) + Lanes.Padding;
        this.graph = graph;
        outputNodes = [.. outputs.Select(graph.Id)];
        var lastUse = LastUses();
        var isColumn = new bool[graph.Count];
        var places = new int[graph.Count];
        scalars = new double[graph.Count];
        scalarInputs = new int[scalarCount];
        columnInputs = new int[columnCount];
        Array.Fill(places, -1);
        Array.Fill(scalarInputs, -1);
        Array.Fill(columnInputs, -1);
        List<int> once = [];
        List<int> repeated = [];
        List<int> columns = [];
        for (var index = 0; index < graph.Count; index++)
        {
            var node = graph[index];
            if (lastUse[index] == 0)
                continue;
            isColumn[index] = node.Operation == Operation.Column || node.Operation.IsNoise();
            isColumn[index] |= Array.Exists(graph.OperandsOf(index), operand => isColumn[operand]);
            if (node.Operation == Operation.Constant)
                scalars[index] = node.Constant;
            else if (node.Operation == Operation.Scalar)
                scalarInputs[node.Tag] = index;
            else if (node.Operation == Operation.Column)
            {
                places[index] = Grow(length);
                columnInputs[node.Tag] = places[index];
            }
            else if (isColumn[index])
                columns.Add(index);
            else
                once.Add(index);
        }

        var free = new Stack<int>();
        HashSet<int> isFree = [];
        List<Instruction> instructions = [];
        DrawEarly(columns);
        var calls = new BlockCalls(graph, columns);
        var slots = Grow(calls.SlotCount * ColumnLength);

        int PlaceOf(int source)
        {
            if (places[source] < 0)
            {
                repeated.Add(source);
                places[source] = Grow(Lanes.Padding);
            }

            return places[source];
        }

        void Emit(Operation operation, int result, int[] operands, int tag)
        {
            int Mask(int operand) => operand < operands.Length && isColumn[operands[operand]] ? -1 : 0;
            int Place(int operand) => operand < operands.Length ? PlaceOf(operands[operand]) : 0;
            instructions.Add(
                new Instruction(operation, result, Place(0), Mask(0), Place(1), Mask(1), Place(2), Mask(2), tag)
            );
        }

        foreach (var index in columns)
        {
            var (node, operands) = (graph[index], graph.OperandsOf(index));
            if (graph.BlockAt(index) is null)
            {
                // The result is placed before the operands are freed, because samplers read theirs again after writing.
                places[index] = free.TryPop(out var place) && isFree.Remove(place) ? place : Grow(length);
                Emit(node.Operation, places[index], operands, node.Tag);
            }
            else
            {
                places[index] = slots + calls.SlotOf(index) * ColumnLength;
                for (var slot = 0; calls.IsMadeAt(index) && slot < operands.Length; slot++)
                    Emit(Operation.Marker, slots + slot * ColumnLength, [operands[slot]], 0);
                if (calls.IsMadeAt(index))
                    instructions.Add(
                        new(
                            Operation.Argument,
                            slots + calls.FirstSlotOf(index) * ColumnLength,
                            slots,
                            -1,
                            0,
                            0,
                            0,
                            0,
                            node.Tag
                        )
                    );
            }

            foreach (var operand in operands)
                if (isColumn[operand] && lastUse[operand] == index && isFree.Add(places[operand]))
                    free.Push(places[operand]);
        }

        prelude = [.. once];
        broadcasts = [.. repeated];
        routine = Routine.Of([.. instructions]);
        broadcastPlaces = Array.ConvertAll(broadcasts, node => places[node]);
        outputPlaces = Array.ConvertAll(outputNodes, node => isColumn[node] ? places[node] : -1);
    }

    public bool UsesScalar(int input) => scalarInputs[input] >= 0;

    public void SetScalar(int input, double value)
    {
        if (scalarInputs[input] is >= 0 and var node)
            scalars[node] = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare()
    {
        foreach (var node in prelude)
            scalars[node] = graph.Compute(graph[node], scalars);
    }

    public bool IsScalar(int output) => outputPlaces[output] < 0;

    /// <summary>An output that depends on no column, after <see cref="Prepare"/>.</summary>
    public double Scalar(int output) => scalars[outputNodes[output]];

    /// <summary>Readies a workspace for any number of runs with the prepared scalars.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(Workspace workspace)
    {
        workspace.Reserve(size);
        for (var index = 0; index < broadcasts.Length; index++)
            Columns.Fill(workspace.Start + broadcastPlaces[index], scalars[broadcasts[index]], Lanes.Padding);
    }

    /// <summary>Where to put a column before a run, or null if the kernel does not read it.</summary>
    public double* Input(Workspace workspace, int column) =>
        columnInputs[column] < 0 ? null : workspace.Start + columnInputs[column];

    /// <summary>Runs one block: <paramref name="count"/> particles from slot <paramref name="start"/>.</summary>
    public void Run(Workspace workspace, int start, int count, RunNoise? noise = null, long firstPosition = 0) =>
        routine.Run(workspace.Start, start, count, noise, firstPosition, graph.Functions);

    public double Read(Workspace workspace, int output, int lane) =>
        outputPlaces[output] < 0 ? Scalar(output) : workspace.Start[outputPlaces[output] + lane];

    /// <summary>Where an output's lanes lie. One that depends on no column is first written to a spare one.</summary>
    public double* Output(Workspace workspace, int output, double* spare, int count)
    {
        if (outputPlaces[output] >= 0)
            return workspace.Start + outputPlaces[output];

        new Span<double>(spare, count).Fill(Scalar(output));
        return spare;
    }

    public void CopyOut(Workspace workspace, int output, double* destination, int count)
    {
        if (outputPlaces[output] < 0)
            Columns.Fill(destination, Scalar(output), count);
        else
            Columns.Copy(workspace.Start + outputPlaces[output], destination, count);
    }

    /// <summary>
    /// Moves draws that depend on nothing next to each other, a few at a time, which leaves longer runs of arithmetic
    /// to fuse.
    /// </summary>
    private void DrawEarly(List<int> nodes)
    {
        var all = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(nodes);
        var gathered = 0;
        var next = 0;
        for (var at = 0; at < nodes.Count; at++)
        {
            var node = nodes[at];
            if (graph[node].Operation.Arity() > 0)
                continue;
            if (gathered == EarlyDraws)
            {
                gathered = 0;
                next = at;
            }
            all[next..at].CopyTo(all[(next + 1)..]);
            all[next] = node;
            next++;
            gathered++;
        }
    }

    /// <summary>Adds room to the workspace, and returns where it starts.</summary>
    private int Grow(int length)
    {
        var start = size;
        size += length;
        return start;
    }

    /// <summary>
    /// The last node to read each node: 0 for one that is never read, and beyond all nodes for an output.
    /// </summary>
    private int[] LastUses()
    {
        var lastUse = new int[graph.Count];
        foreach (var node in outputNodes)
            lastUse[node] = int.MaxValue;
        for (var node = graph.Count - 1; node >= 0; node--)
            foreach (var operand in lastUse[node] > 0 ? graph.OperandsOf(node) : [])
                lastUse[operand] = Math.Max(lastUse[operand], node);
        return lastUse;
    }
}
