using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The leaves of the graph on which all the routines of one slope are written. Whoever adds to it locks it.</summary>
internal sealed class OdeInputs
{
    /// <summary>Places in <see cref="Area.Data"/>. The floors, the modes and the next modes follow.</summary>
    public const int TimePlace = 0;
    public const int StepPlace = 1;
    public const int BoundPlace = 2;
    public const int FirstFloor = 3;

    private int leaves;

    public OdeInputs(int stateCount, int argumentCount)
    {
        (Time, Step, Bound) = (NewLeaf(), NewLeaf(), NewLeaf());
        (State, Floors, Arguments) = (NewLeaves(stateCount), NewLeaves(stateCount), NewLeaves(argumentCount));
    }

    public ScalarGraph Graph { get; } = new();

    public Real Time { get; }

    public Real Step { get; }

    /// <summary>The one that a switch is crossing.</summary>
    public Real Bound { get; }

    public Real[] State { get; }

    /// <summary>For each state, the size below which its error is judged absolutely.</summary>
    public Real[] Floors { get; }

    public Real[] Arguments { get; }

    public List<Real> Modes { get; } = [];

    public List<Real> NextModes { get; } = [];

    public Real AddMode()
    {
        NextModes.Add(NewLeaf());
        Modes.Add(NewLeaf());
        return Modes[^1];
    }

    public ScalarFunction Function(IEnumerable<Real> outputs)
    {
        static int[] Nodes(params IEnumerable<Real> values) => [.. values.Select(value => value.Node)];
        var data = Nodes([Time, Step, Bound, .. Floors, .. Modes, .. NextModes]);
        return new ScalarFunction(Graph, [Nodes(Arguments), Nodes(State), [], data], outputs);
    }

    /// <summary>Some values again, with other values in place of some leaves.</summary>
    public Real[] Substituted(IEnumerable<Real> outputs, IEnumerable<(Real Leaf, Real Value)> changes)
    {
        var changed = changes.ToDictionary(change => Graph[change.Leaf.Node].Tag, change => change.Value);
        return Replayed(outputs, tag =>
            changed.TryGetValue(tag, out var value) ? value : Graph.Leaf(Operation.Scalar, tag)
        );
    }

    /// <summary>Some values again, on any tape, given each leaf by its tag. Known zeros are folded.</summary>
    public Real[] Replayed(IEnumerable<Real> outputs, Func<int, Real> leaf)
    {
        int[] wanted = [.. outputs.Select(Graph.Id)];
        Dictionary<int, Real> values = [];
        foreach (var index in Graph.Needed(wanted, _ => false))
        {
            var node = Graph[index];
            values[index] = node.Operation switch
            {
                Operation.Constant => node.Constant,
                Operation.Scalar => leaf(node.Tag),
                Operation.Add => Sparse.Add(values[node.First], values[node.Second]),
                Operation.Subtract => Sparse.Subtract(values[node.First], values[node.Second]),
                Operation.Multiply => Sparse.Product(values[node.First], values[node.Second]),
                Operation.Times => Sparse.Multiply(values[node.First], values[node.Second]),
                Operation.Divide when values[node.First].Is(0) && !values[node.Second].IsPlain => 0,
                _ => ScalarGraph.Apply(Graph, node, operand => values[node[operand]]),
            };
        }

        return Array.ConvertAll(wanted, node => values[node]);
    }

    public int TagOf(Real leaf) => Graph[leaf.Node].Tag;

    private Real NewLeaf() => Graph.Leaf(Operation.Scalar, leaves++);

    private Real[] NewLeaves(int count) => [.. Enumerable.Range(0, count).Select(_ => NewLeaf())];
}
