using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>A slope that is smooth while the modes of its switches stay, and its derivatives as formulas.</summary>
/// <param name="Inputs">What it is a function of.</param>
/// <param name="Slope">One entry for each state.</param>
/// <param name="Switches">One for each mode.</param>
internal sealed record OdeSystem(OdeInputs Inputs, Real[] Slope, Switch[] Switches)
{
    /// <summary>The slope as the model wrote it, which is NaN where a root is of a negative number.</summary>
    public Real[] Unguarded { get; private init; } = Slope;

    public int Count => Slope.Length;

    /// <summary>Whether the slope is affine in the state, whatever it does with the time.</summary>
    public bool IsLinear =>
        !Switches.Any(each => each.IsOnState)
        && Degrees.Of(Graph, Inputs.State) is var degrees
        && Array.TrueForAll(Slope, entry => entry.IsPlain || degrees[entry.Node] <= Degree.Affine);

    public bool IsAutonomous =>
        !Graph
            .Needed(Slope.Select(Graph.Id), _ => false)
            .Intersect(Inputs.Modes.Append(Inputs.Time).Select(Graph.Id))
            .Any();

    private Graph Graph => Inputs.Graph;

    public static OdeSystem Of(SlopeTracer trace)
    {
        var inputs = new OdeInputs(trace.State.Length, trace.Arguments.Count);
        var finder = new SwitchFinder(trace, inputs);
        var slope = finder.Slope(isGuarded: true);
        return new OdeSystem(inputs, slope, [.. finder.Switches]) { Unguarded = finder.Slope(isGuarded: false) };
    }

    public bool IsAffineInOwnState(int entry) =>
        Slope[entry].IsPlain || Degrees.Of(Graph, [Inputs.State[entry]])[Slope[entry].Node] <= Degree.Affine;

    public Real[] At(Real time, Real[] state) =>
        Inputs.Substituted(Slope, Inputs.State.Zip(state).Append((Inputs.Time, time)));

    /// <summary>For each entry of the slope, its derivatives in the states that it depends on. By reverse mode.</summary>
    public Dictionary<int, Real>[] Jacobian()
    {
        var places = Inputs.State.Index().ToDictionary(state => state.Item.Node, state => state.Index);
        var active = Inputs.Function(Slope).Active([.. places.Keys]);
        Dictionary<int, Real> Row(Real entry)
        {
            Dictionary<int, Real> adjoints = new() { [Graph.Id(entry)] = 1 };
            foreach (var node in Graph.Needed([Graph.Id(entry)], node => !active.Contains(node)).Reverse())
                if (!places.ContainsKey(node) && adjoints.Remove(node, out var adjoint))
                    foreach (var (operand, share) in Differentiator.Through(Graph, node, active.Contains, adjoint))
                        adjoints[operand] = Sparse.Add(adjoints.GetValueOrDefault(operand), share);
            return adjoints.Where(each => !each.Value.Is(0)).ToDictionary(each => places[each.Key], each => each.Value);
        }

        return Array.ConvertAll(Slope, Row);
    }

    public Real[] ByTime() => [.. Slope.Select(Differentiator.In(Graph, Inputs.Time).Of)];

    /// <summary>How fast some values change along the solution.</summary>
    public Real[] RatesOf(IEnumerable<Real> values) => RatesOf(values, Slope);

    /// <summary>Their second and then their third derivatives in time, if the state went on in a straight line.</summary>
    public Real[] BendsOf(Real[] values)
    {
        // The floors stand in for the slope, as leaves that have no derivative.
        var second = RatesOf(RatesOf(values, Inputs.Floors), Inputs.Floors);
        return Inputs.Substituted([.. second, .. RatesOf(second, Inputs.Floors)], Inputs.Floors.Zip(Slope));
    }

    /// <summary>For each entry, the sum of the magnitudes of its terms, by which its rounding goes.</summary>
    public Real[] Gross()
    {
        Dictionary<int, Real> gross = [];
        foreach (
            var index in Graph
                .Needed(Slope.Select(Graph.Id), _ => false)
                .Where(index => Graph[index].Operation != Operation.Argument)
        )
        {
            var node = Graph[index];
            gross[index] = node.Operation switch
            {
                Operation.Add or Operation.Subtract => gross[node.First] + gross[node.Second],
                Operation.Multiply or Operation.Times => gross[node.First] * gross[node.Second],
                Operation.Negate => gross[node.First],
                Operation.Divide => gross[node.First] / Abs(Graph.At(node.Second)),
                Operation.Select => If(new Truth(Graph.At(node.First)), gross[node.Second], gross[node.Third]),
                _ => Abs(Graph.At(index)),
            };
        }

        return Array.ConvertAll(Slope, entry => gross[Graph.Id(entry)]);
    }

    /// <summary>A linear system without its forcing.</summary>
    public OdeSystem Homogeneous() =>
        new(
            Inputs,
            Array.ConvertAll(Jacobian(), row => Sparse.Sum(row.Select(entry => entry.Value * Inputs.State[entry.Key]))),
            Switches
        );

    /// <summary>The system that keeps one switch's argument still, by blending the slopes on its two sides.</summary>
    public OdeSystem SlidingOn(int index)
    {
        var (surface, mode) = (Switches[index], Inputs.Modes[index]);
        var above = Inputs.Substituted(Slope, [(mode, surface is Switch.Comparison ? 1 : mode + 1)]);
        var (fromBelow, fromAbove) = (RatesOf([surface.Argument])[0], RatesOf([surface.Argument], above)[0]);
        var share = fromBelow / (fromBelow - fromAbove);
        Switch[] switches = [.. Switches];
        switches[index] = new Switch.Sliding(share, surface);
        return new(Inputs, [.. Slope.Zip(above, (low, high) => Sparse.Add(low, share * (high - low)))], switches);
    }

    private Real[] RatesOf(IEnumerable<Real> values, Real[] slope)
    {
        var seeds = Inputs
            .State.Zip(slope)
            .Append((First: Inputs.Time, Second: 1))
            .ToDictionary(seed => seed.First.Node, seed => seed.Second);
        return
        [
            .. values.Select(
                new Differentiator(Graph, node => seeds.TryGetValue(node, out var seed) ? seed : (Real?)null).Of
            ),
        ];
    }
}
