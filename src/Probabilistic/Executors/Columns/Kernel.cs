namespace Probabilistic;

/// <summary>An operation on whole columns. Operands are places in a <see cref="Workspace"/>; a mask of 0 holds a scalar still.</summary>
internal readonly record struct Instruction(Operation Operation, int Result, int First, int FirstMask, int Second, int SecondMask, int Third, int ThirdMask, int Tag);

/// <summary>One thread's columns, a block long each.</summary>
internal sealed unsafe class Workspace
{
    private Table<double> table = new(1, 0);
    private int size;

    public double* Start { get; private set; }

    public void Reserve(int length)
    {
        if (length <= size) return;
        table = new Table<double>(1, size = 2 * length);
        Start = table[0];
    }
}

/// <summary>
/// The part of a graph that some outputs need, ready to run. What depends on scalars alone is computed once by
/// <see cref="Prepare"/>; the rest becomes instructions over a few reused columns.
/// </summary>
internal sealed unsafe class Kernel
{
    // One vector more than a block, so that columns do not all fall in the same cache sets.
    private const int ColumnLength = Lanes.Block + Lanes.Padding;

    private readonly Graph graph;
    private readonly double[] scalars;
    private readonly int[] prelude, broadcasts, scalarInputs, columnInputs, outputNodes, outputPlaces;
    private readonly Instruction[] instructions;
    private readonly int size;

    public Kernel(Graph graph, IEnumerable<Real> outputs, int scalarCount, int columnCount)
    {
        this.graph = graph;
        outputNodes = [.. outputs.Select(graph.Id)];
        var lastUse = LastUses();
        int[] used = [.. Enumerable.Range(0, graph.Count).Where(node => lastUse[node] > 0)];
        var isColumn = new bool[graph.Count];
        foreach (var node in used)
            isColumn[node] = graph[node].Operation == Operation.Column || graph[node].Operation.IsNoise() || Operands(node).Any(operand => isColumn[operand]);

        scalars = new double[graph.Count];
        foreach (var node in used.Where(node => graph[node].Operation == Operation.Constant)) scalars[node] = graph[node].Constant;
        prelude = [.. used.Where(node => !isColumn[node] && graph[node].Operation.Arity() > 0)];
        broadcasts = [.. used.Where(node => isColumn[node]).SelectMany(Operands).Where(node => !isColumn[node]).Distinct()];
        scalarInputs = Leaves(used, Operation.Scalar, scalarCount);

        var places = new int[graph.Count];
        Array.Fill(places, -1);
        foreach (var (index, node) in broadcasts.Index()) places[node] = index * Lanes.Padding;
        var length = broadcasts.Length * Lanes.Padding;
        int Grow() => (length += ColumnLength) - ColumnLength;
        columnInputs = [.. Leaves(used, Operation.Column, columnCount).Select(node => node < 0 ? -1 : places[node] = Grow())];

        var free = new Stack<int>();
        List<Instruction> program = [];
        foreach (var node in used.Where(node => isColumn[node] && graph[node].Operation != Operation.Column))
        {
            int[] operands = [.. Operands(node)];
            int Place(int operand) => operand < operands.Length ? places[operands[operand]] : 0;
            int Mask(int operand) => operand < operands.Length && isColumn[operands[operand]] ? -1 : 0;

            // The result is placed before the operands are freed, because samplers read theirs again after writing.
            places[node] = free.TryPop(out var place) ? place : Grow();
            program.Add(new Instruction(graph[node].Operation, places[node], Place(0), Mask(0), Place(1), Mask(1), Place(2), Mask(2), graph[node].Tag));
            foreach (var operand in operands.Distinct().Where(operand => isColumn[operand] && lastUse[operand] == node)) free.Push(places[operand]);
        }

        (instructions, size) = ([.. program], length);
        outputPlaces = [.. outputNodes.Select(node => isColumn[node] ? places[node] : -1)];
    }

    public bool UsesScalar(int input) => scalarInputs[input] >= 0;

    public void SetScalar(int input, double value)
    {
        if (scalarInputs[input] is >= 0 and var node) scalars[node] = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare()
    {
        foreach (var node in prelude) scalars[node] = graph.Compute(graph[node], scalars);
    }

    /// <summary>An output that depends on no column, after <see cref="Prepare"/>.</summary>
    public double Scalar(int output) => scalars[outputNodes[output]];

    /// <summary>Readies a workspace for any number of runs with the prepared scalars.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(Workspace workspace)
    {
        workspace.Reserve(size);
        for (var index = 0; index < broadcasts.Length; index++) Columns.Fill(workspace.Start + index * Lanes.Padding, scalars[broadcasts[index]], Lanes.Padding);
    }

    /// <summary>Where to put a column before a run, or null if the kernel does not read it.</summary>
    public double* Input(Workspace workspace, int column) => columnInputs[column] < 0 ? null : workspace.Start + columnInputs[column];

    /// <summary>Runs one block: <paramref name="count"/> particles from slot <paramref name="start"/>.</summary>
    public void Run(Workspace workspace, int start, int count, RunNoise? noise = null, long firstPosition = 0)
    {
        var work = new Interpreter(instructions, workspace.Start, start, count, noise, firstPosition, graph.Functions);
        Lanes.Run(ref work);
    }

    public double Read(Workspace workspace, int output, int lane) => outputPlaces[output] < 0 ? Scalar(output) : workspace.Start[outputPlaces[output] + lane];

    public void CopyOut(Workspace workspace, int output, double* destination, int count)
    {
        if (outputPlaces[output] < 0) Columns.Fill(destination, Scalar(output), count);
        else Columns.Copy(workspace.Start + outputPlaces[output], destination, count);
    }

    private IEnumerable<int> Operands(int node) => Enumerable.Range(0, graph[node].Operation.Arity()).Select(operand => graph[node][operand]);

    private int[] Leaves(int[] used, Operation kind, int count)
    {
        var leaves = new int[count];
        Array.Fill(leaves, -1);
        foreach (var node in used.Where(node => graph[node].Operation == kind)) leaves[graph[node].Tag] = node;
        return leaves;
    }

    /// <summary>The last node to read each node: 0 for one that is never read, and beyond all nodes for an output.</summary>
    private int[] LastUses()
    {
        var lastUse = new int[graph.Count];
        foreach (var node in outputNodes) lastUse[node] = int.MaxValue;
        for (var node = graph.Count - 1; node >= 0; node--)
            for (var operand = 0; lastUse[node] > 0 && operand < graph[node].Operation.Arity(); operand++)
                lastUse[graph[node][operand]] = Math.Max(lastUse[graph[node][operand]], node);
        return lastUse;
    }
}
