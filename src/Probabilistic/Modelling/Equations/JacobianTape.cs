namespace Probabilistic.Modelling;

/// <summary>
/// Forward-mode derivatives of a model's own function. The values and the slopes are <see cref="Real"/>s of the run
/// that asks, so they are recorded with it, and the slopes of a linear function are seen to be free of the state.
/// </summary>
internal sealed class JacobianTape : Tape
{
    private readonly List<(Real Value, Real[] Slopes)> nodes = [];
    private readonly Real[] level;

    private JacobianTape(int variables)
        : base(rank: 2) => level = new Real[variables];

    public static (Real[] Values, Real[][] Jacobian) Evaluate(Func<Real[], Real[]> function, Real[] point)
    {
        var tape = new JacobianTape(point.Length);
        Real Variable(Real value, int index) =>
            tape.Add(value.Resolved, [.. point.Select((_, other) => (Real)(other == index ? 1 : 0))]);
        var results = Array.ConvertAll(function([.. point.Select(Variable)]), tape.Open);

        // A root has an infinite slope at 0, which would hold an empty store there for ever.
        Real Bounded(Real slope) => StepRule.AllowsErrorControl ? Real.Apply(Operation.Finite, slope) : slope;
        return (
            [.. results.Select(result => result.Value)],
            [.. results.Select(result => Array.ConvertAll(result.Slopes, Bounded))]
        );
    }

    public override Real Record(Operation operation, Real first, Real second, Real third, int tag = 0)
    {
        (Real Value, Real[] Slopes)[] operands = [Open(first), Open(second), Open(third)];
        return Chain(
            operation,
            null,
            operands,
            Real.Apply(operation, operands[0].Value, operands[1].Value, operands[2].Value)
        );
    }

    public override Real Record(Func<double, double> function, Real argument) =>
        Chain(
            Operation.Custom,
            function,
            [Open(argument), Open(0), Open(0)],
            Real.Apply(function, Open(argument).Value)
        );

    public override Tape TapeFor(ReadOnlySpan<Real> operands) =>
        throw new ModelException(
            $"The stiff drift at {Site.OfCaller()} solves or factorises a matrix that depends on the state. Write out its formulas."
        );

    public override double Read(int node) => nodes[node].Value.Value;

    private Real Chain(
        Operation operation,
        Func<double, double>? function,
        (Real Value, Real[] Slopes)[] operands,
        Real result
    )
    {
        var values = (operands[0].Value, operands[1].Value, operands[2].Value);
        Real SlopeIn(int variable) =>
            operands.All(operand => operand.Slopes[variable].Is(0))
                ? 0
                : ChainRule.Apply(operation, function, values, result, operand => operands[operand].Slopes[variable]);
        Real[] slopes = [.. Enumerable.Range(0, level.Length).Select(SlopeIn)];
        return slopes.All(slope => slope.Is(0)) ? result : Add(result, slopes);
    }

    private (Real Value, Real[] Slopes) Open(Real value) =>
        value.Resolved is var resolved && resolved.Tape == this ? nodes[resolved.Node] : (resolved, level);

    private Real Add(Real value, Real[] slopes)
    {
        nodes.Add((value, slopes));
        return new Real(this, nodes.Count - 1);
    }
}
