using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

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

        var degrees = Degrees.Of(builder.Graph, variables);
        Degree DegreeOf(Real value) => value.Resolved.IsPlain ? Degree.Constant : degrees[value.Resolved.Node];
        IsGaussian = weighted.All(effect =>
            HasSteadySd(effect) || DegreeOf(values[effect.LogDensity]) == Degree.Constant
        );
        ObservesLinearly =
            IsGaussian
            && weighted
                .Where(HasSteadySd)
                .All(effect => effect.IsGaussian && DegreeOf(values[effect.Mean]) <= Degree.Affine);
        MovesLinearly = values.NextState.All(state => DegreeOf(state) <= Degree.Affine);
    }

    /// <summary>
    /// Whether every observation that the variables affect is normal, with an sd that they do not affect.
    /// </summary>
    public bool IsGaussian { get; }

    public bool ObservesLinearly { get; }

    public bool MovesLinearly { get; }

    /// <summary>Whether some normal observation's mean is not even piecewise linear, so that linearising it is rough.</summary>
    public bool Bends =>
        weighted
            .Where(HasSteadySd)
            .Any(effect => slopes.Any(first => slopes.Any(second => !second.Of(first.Of(values[effect.Mean])).Is(0))));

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

    private bool HasSteadySd(Effect effect) =>
        effect.HasNormalNoise && slopes.All(slope => slope.Of(values[effect.Sd]).Is(0));
}
