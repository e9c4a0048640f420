using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The graph of a whole pass. Its scalar leaves are the parameters, and its column leaves are what a step is handed.
/// </summary>
internal sealed class ScalarGraph : Graph
{
    private readonly List<bool> varies = [];

    /// <summary>Whether a node differs from step to step. The others can be computed once, before the pass.</summary>
    public bool Varies(int node) => varies[node];

    public bool Varies(Real value) => !value.IsPlain && varies[value.Node];

    /// <summary>
    /// Writes equal sums and products alike, so that they become one node. No bit of a value changes.
    /// </summary>
    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        if (operation is Operation.Add or Operation.Multiply or Operation.Times && Id(first) > Id(second))
            (first, second) = (second, first);
        if (operation == Operation.Add && Negated(second) is { } subtrahend)
            return first - subtrahend;
        if (operation == Operation.Add && Negated(first) is { } other)
            return second - other;
        return base.Record(operation, first, second, third, tag);
    }

    /// <summary>What <paramref name="node"/> of another graph computes, from operands on this one.</summary>
    public static Real Apply(Graph source, Node node, Func<int, Real> valueOf)
    {
        Real Operand(int operand) => operand < node.Operation.Arity() ? valueOf(operand) : default;
        return Apply(source, node.Operation, node.Tag, Operand(0), Operand(1), Operand(2));
    }

    public static Real Apply(Graph source, Operation operation, int tag, Real first, Real second, Real third) =>
        operation == Operation.Custom
            ? Real.Apply(source.Functions[tag], first)
            : Real.Apply(operation, first, second, third);

    protected override void Added(int node)
    {
        var isVarying = this[node].Operation == Operation.Column;
        for (var operand = 0; operand < this[node].Operation.Arity(); operand++)
            isVarying |= varies[this[node][operand]];
        varies.Add(isVarying);
    }

    private Real? Negated(Real value) =>
        !value.IsPlain && this[value.Node].Operation == Operation.Negate ? At(this[value.Node].First) : (Real?)null;
}
