using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// Writes what the uses of one shape read from the <see cref="ParameterGraph"/> as one expression, such as a gain times
/// that step's input. Then a step needs only its data.
/// </summary>
/// <param name="graph">Where to write.</param>
/// <param name="shared">The recording's parameter graph.</param>
/// <param name="copy">A node of that, as a value on <paramref name="graph"/>.</param>
internal sealed class StepInputs(ScalarGraph graph, ParameterGraph shared, Func<int, Real> copy)
{
    private readonly Dictionary<int[], Real> known = new(new SequenceComparer());
    private int leaves;

    /// <summary>The leaves that stand for plain numbers, with the node that each use reads.</summary>
    public Dictionary<int, int[]> Data { get; } = [];

    /// <summary>The same for values with no expression in common, which are computed before the pass.</summary>
    public Dictionary<int, int[]> Varying { get; } = [];

    public Real NewLeaf() => graph.Leaf(Operation.Column, leaves++);

    public Real Of(PatternInput input, List<int> uses) =>
        input.IsFixed ? copy(input[0]) : Of([.. uses.Select(use => input[use])]);

    private Real Of(int[] nodes)
    {
        if (!nodes.AsSpan().ContainsAnyExcept(nodes[0]))
            return copy(nodes[0]);
        if (!known.TryGetValue(nodes, out var value))
            known[nodes] = value = Fold(nodes);
        return value;
    }

    private Real Fold(int[] nodes)
    {
        var first = shared[nodes[0]];
        bool IsAlike(int node) =>
            shared[node].Operation == first.Operation
            && (first.Operation != Operation.Custom || shared[node].Tag == first.Tag)
            && (first.Operation == Operation.Argument || !shared.IsDeep(node));
        var areAlike = Array.TrueForAll(nodes, IsAlike);
        if (areAlike && first.Operation.Arity() > 0)
            return ScalarGraph.Apply(shared, first, operand => Of(Array.ConvertAll(nodes, at => shared[at][operand])));

        var leaf = NewLeaf();
        var kind = areAlike && first.Operation == Operation.Constant ? Data : Varying;
        kind[leaf.Node] = nodes;
        return leaf;
    }
}
