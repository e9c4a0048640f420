using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// All of a recording's work on parameters and data alone, which is done once for all particles. It knows its values,
/// so C# may read one; the recording then holds only for as long as that value stays the same.
/// </summary>
internal sealed class ParameterGraph : Graph
{
    // A chain of operations this long is taken for a recursion over the readings.
    private const int Deep = 64;

    private readonly Dictionary<int, double> guards = [];
    private readonly List<double> parameters = [];
    private double[] values = new double[64];
    private byte[] depths = new byte[64];
    private bool peeking;

    /// <summary>
    /// While it is set, and this graph has so many nodes, work on deep values goes to that tape, which folds it.
    /// </summary>
    public (Tape Tape, int FromCount)? Overflow { get; set; }

    public bool HasOverflowed { get; private set; }

    /// <summary>Where the model first read a value that depends on a parameter.</summary>
    public string? FirstRead { get; private set; }

    /// <summary>Whether it read a number rather than a comparison, so that derivatives would miss something.</summary>
    public bool ReadsNumbers => guards.Keys.Any(node => !IsComparison(node));

    public double ValueOf(int node) => values[node];

    /// <summary>One with values of its own, for another thread. This graph must not change afterwards.</summary>
    public ParameterGraph Copy()
    {
        var copy = new ParameterGraph
        {
            values = [.. values],
            depths = [.. depths],
            FirstRead = FirstRead,
            HasOverflowed = HasOverflowed,
        };
        copy.Borrow(this);
        copy.parameters.AddRange(parameters);
        foreach (var (node, value) in guards)
            copy.guards[node] = value;
        return copy;
    }

    public bool IsDeep(int node) => depths[node] == Deep;

    /// <summary>Whether some value takes so many operations in a row, or so many that it is taken for a recursion.</summary>
    public bool HasChainOf(int length) =>
        HasOverflowed || depths.AsSpan(0, Count).ContainsAnyInRange((byte)Math.Min(length, Deep), (byte)Deep);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0) =>
        Overflow is not null
        && operation != Operation.Argument
        && TapeFor([first, second, third]) is var tape
        && tape != this
            ? tape.Record(operation, first, second, third, tag)
            : base.Record(operation, first, second, third, tag);

    public override Tape TapeFor(ReadOnlySpan<Real> operands)
    {
        if (Overflow is not (var tape, var fromCount) || Count < fromCount)
            return this;
        foreach (var operand in operands)
            if (operand.Tape == this && IsDeep(operand.Node) && this[operand.Node].Operation != Operation.Argument)
            {
                HasOverflowed = true;
                return tape;
            }

        return this;
    }

    public Real AddParameter(int index, double value)
    {
        while (parameters.Count <= index)
            parameters.Add(0);
        parameters[index] = value;
        return Leaf(Operation.Scalar, index);
    }

    public override double Read(int node)
    {
        if (peeking)
            return values[node];
        FirstRead ??= Site.OfCaller();
        guards[node] = values[node];
        return values[node];
    }

    /// <summary>Lets the library look at values without tying the recording to them.</summary>
    public T Peek<T>(Func<T> look)
    {
        peeking = true;
        try
        {
            return look();
        }
        finally
        {
            peeking = false;
        }
    }

    /// <summary>Moves to new parameter values. False if the model would have run differently there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool MoveTo(ReadOnlySpan<double> point)
    {
        for (var index = 0; index < parameters.Count; index++)
            parameters[index] = point[index];
        for (var node = 0; node < Count; node++)
            if (this[node].Operation != Operation.Constant)
                values[node] = Evaluate(this[node]);
        foreach (var (node, value) in guards)
            if (!values[node].Equals(value))
                return false;
        return true;
    }

    protected override void Added(int node)
    {
        if (node == values.Length)
        {
            Array.Resize(ref values, 2 * node);
            Array.Resize(ref depths, 2 * node);
        }

        // A few solves in a row are a recursion too, however many arguments each has.
        var own =
            this[node].Operation == Operation.Argument ? 0
            : BlockAt(node) is null ? 1
            : Deep / 4;
        var depth = 0;
        for (var operand = 0; operand < this[node].Operation.Arity(); operand++)
            depth = Math.Max(depth, depths[this[node][operand]] + own);
        depths[node] = (byte)Math.Min(depth, Deep);
        values[node] = this[node].Operation == Operation.Constant ? this[node].Constant : Evaluate(this[node]);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Evaluate(in Node node) =>
        node.Operation == Operation.Scalar ? parameters[node.Tag] : Compute(node, values);

    // Negation is a subtraction from 1, and the other connectives are choices between comparisons.
    private bool IsComparison(int node) =>
        this[node].Operation switch
        {
            Operation.Constant or Operation.Less or Operation.LessOrEqual or Operation.Equal => true,
            Operation.Subtract => IsComparison(this[node].First) && IsComparison(this[node].Second),
            Operation.Select => IsComparison(this[node].Second) && IsComparison(this[node].Third),
            _ => false,
        };
}
