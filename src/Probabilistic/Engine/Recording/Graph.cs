using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>An operation on earlier nodes. Where there are fewer than three operands, the third is a tag.</summary>
internal readonly record struct Node(Operation Operation, int First, int Second, int Third)
{
    public int Tag => Third;

    public double Constant => BitConverter.Int64BitsToDouble(((long)First << 32) | (uint)Second);

    public int this[int operand] =>
        operand == 0 ? First
        : operand == 1 ? Second
        : Third;

    public static Node Of(double constant)
    {
        var bits = BitConverter.DoubleToInt64Bits(constant);
        return new Node(Operation.Constant, (int)(bits >> 32), (int)bits, 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Node Of<T>(Operation operation, Real first, Real second, Real third, int tag, T numbering)
        where T : INumbering
    {
        var arity = operation.Arity();
        return new(
            operation,
            arity > 0 ? numbering.Id(first) : 0,
            arity > 1 ? numbering.Id(second) : 0,
            arity > 2 ? numbering.Id(third) : tag
        );
    }

    public bool Equals(Node other) =>
        Operation == other.Operation && First == other.First && Second == other.Second && Third == other.Third;

    // Several times quicker than HashCode.Combine, and a recording looks up every constant that the model uses.
    public override int GetHashCode() =>
        (int)(
            (
                (((ulong)(uint)First << 32 | (uint)Second) ^ (uint)First)
                + ((ulong)(uint)Third << 8 | (uint)Operation) * RandomStream.Stride
            ) * 0xbf58476d1ce4e5b9
            >> 32
        );
}

/// <summary>Gives a value its number as an operand.</summary>
internal interface INumbering
{
    int Id(Real value);
}

/// <summary>A tape on which equal expressions are one node. Operands always come before their users.</summary>
internal class Graph(int rank = 0) : Tape(rank), INumbering
{
    private Node[] nodes = new Node[64];

    // Open addressing over node numbers plus one: a dictionary would triple the memory of a long record.
    private int[] index = new int[128];

    // A model uses the same few constants at every step. Each entry is a node's number plus one.
    private readonly (long Bits, int Entry)[] recentConstants = new (long, int)[64];

    private readonly Dictionary<object, int> tags = [];
    private bool isBorrowing;

    public int Count { get; private set; }

    public List<Func<double, double>> Functions { get; } = [];

    public ReadOnlySpan<Node> Nodes => nodes.AsSpan(0, Count);

    public ref readonly Node this[int node] => ref nodes[node];

    /// <summary>A node as a value: plain if it is a constant, so that arithmetic on it folds.</summary>
    public Real At(int node) =>
        nodes[node].Operation == Operation.Constant ? nodes[node].Constant : new Real(this, node);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Id(Real value) =>
        value.Resolved switch
        {
            { IsPlain: true } plain => IdOf(plain.Plain),
            var symbol when symbol.Tape == this => symbol.Node,
            _ => throw FromAnotherRun(),
        };

    public static ModelException FromAnotherRun() =>
        new(
            $"A value from another run is used at {Site.OfCaller()}. "
                + "A model must not keep Reals in its arguments or in static fields."
        );

    public Real Leaf(Operation operation, int tag) => Record(operation, default, default, default, tag);

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        new(this, Intern(Node.Of(operation, first, second, third, tag, this)));

    public override Real Record(Func<double, double> function, Real argument) =>
        Record(Operation.Custom, argument, default, default, TagOf(function));

    public override double Read(int node) =>
        throw new InvalidOperationException("A kernel's node has no value until the kernel runs.");

    public int TagOf(Func<double, double> function)
    {
        var key = function.Target as ArrayFunction ?? (object)function;
        if (tags.TryAdd(key, Functions.Count))
            Functions.Add(function);
        return tags[key];
    }

    /// <summary>Null unless the node is a result of a block.</summary>
    public BlockResult? BlockAt(int node) =>
        nodes[node].Operation == Operation.Custom ? Functions[nodes[node].Tag].Target as BlockResult : null;

    /// <summary>Those of a block's result are the block's arguments.</summary>
    public int[] OperandsOf(int node) =>
        nodes[node].Operation.Arity() switch
        {
            0 => [],
            1 when BlockAt(node) is { Block: var block } => Arguments(nodes[node].First, block),
            1 => [nodes[node].First],
            2 => [nodes[node].First, nodes[node].Second],
            _ => [nodes[node].First, nodes[node].Second, nodes[node].Third],
        };

    /// <summary>
    /// Some nodes and all that they need, in order. The search does not go beyond a node that is given, and a
    /// list of arguments never is.
    /// </summary>
    public int[] Needed(IEnumerable<int> outputs, Func<int, bool> isGiven)
    {
        HashSet<int> found = [.. outputs];
        var pending = new Stack<int>(found);
        while (pending.TryPop(out var node))
        {
            var arity =
                nodes[node].Operation != Operation.Argument && isGiven(node) ? 0 : nodes[node].Operation.Arity();
            for (var operand = 0; operand < arity; operand++)
                if (found.Add(nodes[node][operand]))
                    pending.Push(nodes[node][operand]);
        }

        int[] needed = [.. found];
        Array.Sort(needed);
        return needed;
    }

    /// <summary>The numbers that some outputs need from outside a part of the graph, but for constants.</summary>
    public int[] InputsOf(IEnumerable<int> outputs, Func<int, bool> isInside) =>
        Array.FindAll(Needed(outputs, node => !isInside(node)), node =>
            !isInside(node) && nodes[node].Operation is not (Operation.Constant or Operation.Argument)
        );

    /// <summary>Computes some nodes again, in order, over other values of the scalar leaves.</summary>
    /// <param name="nodes">A graph's nodes.</param>
    /// <param name="order">Those to compute, with all that they need.</param>
    /// <param name="scalar">Gives a leaf's value from its tag.</param>
    /// <param name="function">Gives a custom function from its tag.</param>
    public static Real[] Replay(
        ReadOnlySpan<Node> nodes,
        IEnumerable<int> order,
        Func<int, Real> scalar,
        Func<int, Func<double, double>> function
    )
    {
        var values = new Real[nodes.Length];
        foreach (var index in order)
        {
            var node = nodes[index];
            Real Operand(int operand) => operand < node.Operation.Arity() ? values[node[operand]] : default;
            values[index] = node.Operation switch
            {
                Operation.Constant => node.Constant,
                Operation.Scalar => scalar(node.Tag),
                Operation.Custom => Real.Apply(function(node.Tag), Operand(0)),
                _ => Real.Apply(node.Operation, Operand(0), Operand(1), Operand(2)),
            };
        }

        return values;
    }

    /// <summary>The value of a node that is no leaf, from those of its operands.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Compute(in Node node, double[] values) =>
        node.Operation == Operation.Custom
            ? ComputeCustom(node, values)
            : node.Operation.Apply(
                values[node.First],
                values[node.Second],
                node.Operation >= Operation.Select ? values[node.Third] : 0
            );

    /// <summary>Starts as a graph that will not change again. Its memory is shared until this one grows.</summary>
    protected void Borrow(Graph finished)
    {
        nodes = finished.nodes;
        index = finished.index;
        Count = finished.Count;
        finished.Functions.ForEach(function => TagOf(function));
        isBorrowing = true;
    }

    protected virtual void Added(int node) { }

    private double ComputeCustom(in Node node, double[] values)
    {
        var function = Functions[node.Tag];
        if (function.Target is not BlockResult(var block, var result))
            return function(values[node.First]);

        var count = block.ArgumentCount;
        var arguments = count <= Lanes.Block ? stackalloc double[count] : new double[count];
        for (int place = count - 1, link = node.First; place >= 0; place--, link = nodes[link].First)
            arguments[place] = values[nodes[link].Second];
        return block.At(arguments)[result];
    }

    private int[] Arguments(int list, Block block)
    {
        var arguments = new int[block.ArgumentCount];
        for (var place = arguments.Length - 1; place >= 0; place--, list = nodes[list].First)
            arguments[place] = nodes[list].Second;
        return arguments;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int IdOf(double constant)
    {
        var bits = BitConverter.DoubleToInt64Bits(constant);
        ref var recent = ref recentConstants[(ulong)bits * RandomStream.Stride >> 58];
        if (recent.Bits != bits || recent.Entry == 0)
            recent = (bits, Intern(Node.Of(constant)) + 1);
        return recent.Entry - 1;
    }

    private int Intern(Node node)
    {
        ref var entry = ref Find(node);
        if (entry > 0)
            return entry - 1;
        if (isBorrowing)
        {
            nodes = [.. nodes];
            index = [.. index];
            isBorrowing = false;
            entry = ref Find(node);
        }

        if (Count == nodes.Length)
            Array.Resize(ref nodes, 2 * Count);
        nodes[Count] = node;
        Count++;
        entry = Count;
        if (2 * Count > index.Length)
        {
            index = new int[2 * index.Length];
            for (var other = 0; other < Count; other++)
                Find(nodes[other]) = other + 1;
        }

        Added(Count - 1);
        return Count - 1;
    }

    private ref int Find(Node node)
    {
        var place = node.GetHashCode() & (index.Length - 1);
        while (index[place] > 0 && nodes[index[place] - 1] != node)
            place = (place + 1) & (index.Length - 1);
        return ref index[place];
    }
}
