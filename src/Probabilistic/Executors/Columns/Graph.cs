namespace Probabilistic;

/// <summary>An operation on earlier nodes. Where there are fewer than three operands, the third is a tag.</summary>
internal readonly record struct Node(Operation Operation, int First, int Second, int Third)
{
    public int Tag => Third;

    public double Constant => BitConverter.Int64BitsToDouble(((long)First << 32) | (uint)Second);

    public int this[int operand] => operand == 0 ? First : operand == 1 ? Second : Third;

    public static Node Of(double constant)
    {
        var bits = BitConverter.DoubleToInt64Bits(constant);
        return new Node(Operation.Constant, (int)(bits >> 32), (int)bits, 0);
    }

    public static Node Of(Operation operation, Real first, Real second, Real third, int tag, Func<Real, int> id) => operation.Arity() switch
    {
        0 => new(operation, 0, 0, tag),
        1 => new(operation, id(first), 0, tag),
        2 => new(operation, id(first), id(second), tag),
        _ => new(operation, id(first), id(second), id(third)),
    };

    public override int GetHashCode() => HashCode.Combine(Operation, First, Second, Third);
}

/// <summary>A tape on which equal expressions are one node. Operands always come before their users.</summary>
internal class Graph : Tape
{
    private readonly Func<Real, int> id;
    private Node[] nodes = new Node[64];

    // Open addressing over node numbers plus one: a dictionary would triple the memory of a long record.
    private int[] index = new int[128];

    public Graph() => id = Id;

    public override int Rank => 0;

    public int Count { get; private set; }

    public List<Func<double, double>> Functions { get; } = [];

    public ref readonly Node this[int node] => ref nodes[node];

    /// <summary>A node as a value: plain if it is a constant, so that arithmetic on it folds.</summary>
    public Real At(int node) => nodes[node].Operation == Operation.Constant ? nodes[node].Constant : new Real(this, node);

    public int Id(Real value) => value.Resolved switch
    {
        { IsPlain: true } plain => Intern(Node.Of(plain.Plain)),
        var symbol when symbol.Tape == this => symbol.Node,
        _ => throw new ModelException($"A value from another run is used at {Site.OfCaller()}. A model must not keep Reals in its arguments or in static fields."),
    };

    public Real Leaf(Operation operation, int tag) => Record(operation, default, default, default, tag);

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) => new(this, Intern(Node.Of(operation, first, second, third, tag, id)));

    public override Real Record(Func<double, double> function, Real argument) => Record(Operation.Custom, argument, default, default, TagOf(function));

    public override double Read(int node) => throw new InvalidOperationException("A kernel's node has no value until the kernel runs.");

    public int TagOf(Func<double, double> function)
    {
        var tag = Functions.IndexOf(function, Math.Max(Functions.Count - 64, 0));
        if (tag < 0) Functions.Add(function);
        return tag < 0 ? Functions.Count - 1 : tag;
    }

    /// <summary>The value of a node that is no leaf, from those of its operands.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Compute(in Node node, double[] values) => node.Operation == Operation.Custom
        ? Functions[node.Tag](values[node.First])
        : node.Operation.Apply(values[node.First], values[node.Second], node.Operation >= Operation.Select ? values[node.Third] : 0);

    protected virtual void Added(int node)
    {
    }

    private int Intern(Node node)
    {
        ref var entry = ref Find(node);
        if (entry > 0) return entry - 1;
        if (Count == nodes.Length) Array.Resize(ref nodes, 2 * Count);
        nodes[Count] = node;
        entry = ++Count;
        if (2 * Count > index.Length)
        {
            index = new int[2 * index.Length];
            for (var other = 0; other < Count; other++) Find(nodes[other]) = other + 1;
        }

        Added(Count - 1);
        return Count - 1;
    }

    private ref int Find(Node node)
    {
        var place = node.GetHashCode() & (index.Length - 1);
        while (index[place] > 0 && nodes[index[place] - 1] != node) place = (place + 1) & (index.Length - 1);
        return ref index[place];
    }
}
