namespace Probabilistic;

/// <summary>
/// One playing of a stretch, expanded in some variables: its observations' log-density to second order, and its next
/// state to first. A normal observation's curvature is that of its linearised mean, which is never negative.
/// </summary>
internal sealed class Expansion
{
    private readonly Differentiator[] slopes;
    private readonly StretchValues values;
    private readonly Effect[] weighted;

    public Expansion(StretchBuilder builder, StretchValues values, Real[] variables)
    {
        this.values = values;
        slopes = [.. variables.Select(variable => Differentiator.In(builder.Graph, variable))];
        weighted = [.. builder.Shape.Pattern.Effects.Where(effect => effect.IsWeighted)];

        var degrees = Degrees(builder.Graph, variables);
        int Degree(Real value) => value.Resolved.IsPlain ? 0 : degrees[value.Resolved.Node];
        IsGaussian = weighted.All(effect => HasSteadySd(effect) || Degree(values[effect.LogDensity]) == 0);
        ObservesLinearly =
            IsGaussian && weighted.All(effect => !HasSteadySd(effect) || Degree(values[effect.Mean]) <= 1);
        MovesLinearly = values.NextState.All(state => Degree(state) <= 1);
    }

    /// <summary>
    /// Whether every observation that the variables affect is normal, with an sd that they do not affect.
    /// </summary>
    public bool IsGaussian { get; }

    public bool ObservesLinearly { get; }

    public bool MovesLinearly { get; }

    public static Real Finite(Real value) => value.Is(0) ? value : Real.Apply(Operation.Finite, value);

    public Real Slope(Real value, int variable) => slopes[variable].Of(value);

    public Real Gradient(int variable) =>
        Sparse.Sum(weighted.Select(effect => Slope(values[effect.LogDensity], variable)));

    public Real Curvature(int first, int second) =>
        Sparse.Sum(
            weighted.Select(effect =>
                HasSteadySd(effect)
                    ? Sparse.Multiply(
                        Sparse.Multiply(Slope(values[effect.Mean], first), Slope(values[effect.Mean], second)),
                        1 / (values[effect.Sd] * values[effect.Sd])
                    )
                    : Sparse.Subtract(0, Slope(Slope(values[effect.LogDensity], first), second))
            )
        );

    /// <summary>
    /// For each node: 0 if the variables do not affect it, 1 if it is affine in them, and 2 otherwise.
    /// </summary>
    private static int[] Degrees(Graph graph, Real[] variables)
    {
        var degrees = new int[graph.Count];
        foreach (var variable in variables)
            degrees[variable.Node] = 1;
        for (var index = 0; index < degrees.Length; index++)
        {
            var node = graph[index];
            int Of(int operand) => operand < node.Operation.Arity() ? degrees[node[operand]] : 0;
            if (degrees[index] == 0)
                degrees[index] = Math.Min(
                    2,
                    node.Operation switch
                    {
                        Operation.Add or Operation.Subtract or Operation.Negate or Operation.Marker => Math.Max(
                            Of(0),
                            Of(1)
                        ),
                        Operation.Multiply or Operation.Times => Of(0) + Of(1),
                        Operation.Divide => Of(0) + 2 * Of(1),
                        Operation.Select => 2 * Of(0) + Math.Max(Of(1), Of(2)),
                        _ => 2 * (Of(0) + Of(1) + Of(2)),
                    }
                );
        }

        return degrees;
    }

    private bool HasSteadySd(Effect effect) =>
        effect.IsGaussian && slopes.All(slope => slope.Of(values[effect.Sd]).Is(0));
}
