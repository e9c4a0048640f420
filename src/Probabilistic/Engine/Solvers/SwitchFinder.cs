using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Copies a traced slope to a solver's graph, with a mode in the place of each thing that jumps.</summary>
internal sealed class SwitchFinder(SlopeTracer trace, OdeInputs inputs)
{
    private readonly Dictionary<(int, int), (Real Mode, int Sign)> comparisons = [];
    private readonly Dictionary<int, Real> staircases = [];
    private readonly Reliance[] reliances = new Reliance[trace.Count];
    private Real[] values = [];

    [Flags]
    private enum Reliance
    {
        None = 0,
        Time = 1,
        State = 2,
    }

    public List<Switch> Switches { get; } = [];

    /// <param name="isGuarded">
    /// Whether roots take a negative number for 0. The stages of a step overshoot a store that is running empty.
    /// </param>
    public Real[] Slope(bool isGuarded)
    {
        values = new Real[trace.Count];
        foreach (var index in trace.Needed([.. trace.Slope, .. trace.Breakpoints], _ => false))
        {
            foreach (var operand in trace.OperandsOf(index))
                reliances[index] |= reliances[operand];
            values[index] = Copy(index, isGuarded);
        }

        return Array.ConvertAll(trace.Slope, node => values[node]);
    }

    private Real Copy(int index, bool isGuarded)
    {
        var node = trace[index];
        var moves = reliances[index] != Reliance.None;
        var isOnState = reliances[index].HasFlag(Reliance.State);
        switch (node.Operation)
        {
            case Operation.Constant:
                return node.Constant;
            case Operation.Scalar:
                return inputs.Arguments[node.Tag];
            case Operation.Column:
                reliances[index] = node.Tag == 0 ? Reliance.Time : Reliance.State;
                return node.Tag == 0 ? inputs.Time : inputs.State[node.Tag - 1];
            case Operation.Less or Operation.LessOrEqual or Operation.Equal when moves:
                reliances[index] = Reliance.None;
                return Real.Apply(node.Operation, SignOfDifference(node.First, node.Second), 0);
            case Operation.Floor when moves:
                return ModeOf(index, new Switch.Staircase(values[node.First], isOnState));
            case Operation.Custom when moves && trace.Functions[node.Tag].Target is Knots knots:
                WatchClamp(node.First);
                return ModeOf(index, new Switch.Table(values[node.First], isOnState, knots));

            // The error of a step shows a bend in the state. It may miss a narrow pulse in time.
            case Operation.Min
            or Operation.Max
            or Operation.Abs when moves && !isOnState:
                var isAbs = node.Operation == Operation.Abs;
                var isAbove = SignOfDifference(node.First, isAbs ? trace.Id(0) : node.Second) > 0;
                var (first, second) = (values[node.First], isAbs ? -values[node.First] : values[node.Second]);
                return node.Operation == Operation.Min ? If(isAbove, second, first) : If(isAbove, first, second);
            case Operation.Sqrt when moves && isGuarded:
                return Sqrt(Max(values[node.First], 0));
            case Operation.Pow when reliances[node.First] != Reliance.None && isGuarded:
                var (root, exponent) = (values[node.First], values[node.Second]);
                return Real.Apply(Operation.Pow, If(Floor(exponent) == exponent, root, Max(root, 0)), exponent);
        }

        return ScalarGraph.Apply(trace, node, operand => values[node[operand]]);
    }

    /// <summary>Beyond the end of a clamped table its argument stands still, which would hide an overshoot.</summary>
    private void WatchClamp(int argument)
    {
        for (var node = trace[argument]; node.Operation is Operation.Min or Operation.Max; node = trace[node.First])
            SignOfDifference(node.First, node.Second);
    }

    private Real ModeOf(int index, Switch found)
    {
        reliances[index] = Reliance.None;
        if (!staircases.ContainsKey(index))
            staircases[index] = Add(found);
        return staircases[index];
    }

    /// <summary>All comparisons of one pair share a switch, since they change together.</summary>
    private Real SignOfDifference(int first, int second)
    {
        Real ValueOf(int node) => trace.At(node).IsPlain ? trace.At(node) : values[node];
        Reliance RelianceOf(int node) => trace.At(node).IsPlain ? Reliance.None : reliances[node];
        if (!comparisons.TryGetValue((first, second), out var known))
        {
            var isOnState = (RelianceOf(first) | RelianceOf(second)).HasFlag(Reliance.State);
            known = (Add(new Switch.Comparison(Sparse.Subtract(ValueOf(first), ValueOf(second)), isOnState)), 1);
            comparisons[(second, first)] = known with { Sign = -1 };
            comparisons[(first, second)] = known;
        }

        return known.Sign > 0 ? known.Mode : -known.Mode;
    }

    private Real Add(Switch found)
    {
        Switches.Add(found);
        return inputs.AddMode();
    }
}
