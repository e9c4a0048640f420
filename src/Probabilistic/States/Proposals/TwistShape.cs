using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// A twist within a kernel: its center, slope, curvature and shocks are extras, in the order of
/// <see cref="Twist.Coefficients"/>.
/// </summary>
internal sealed class TwistShape(StretchBuilder builder, bool isLinear)
{
    private const double LargestLog = 1e6;

    private readonly int size = builder.Shape.Outputs.Length;
    private readonly Real[] extras =
    [
        .. Enumerable
            .Range(0, builder.Shape.Outputs.Length * (builder.Shape.Outputs.Length + 2))
            .Select(_ => builder.Extra()),
    ];

    private readonly Real[] shocks =
    [
        .. builder.Shape.Pattern.Effects.Where(effect => effect.Kind == EffectKind.Draw).Select(_ => builder.Extra()),
    ];

    /// <summary>Where a particle's fit starts: at the path's shocks, unless any start gives the same fit.</summary>
    public Real[] LastShocks(int count) => isLinear ? new Real[count] : shocks[^count..];

    public Real LogAt(Real[] state) => Expansion.Finite(Quadratic(state));

    /// <summary>
    /// The twist that the weights carry. One step adds it and the next takes it off, so any function of the state
    /// leaves the estimate unbiased, but a huge one would round the observations' densities away.
    /// </summary>
    public Real BoundedLogAt(Real[] state) => Expansion.Finite(Clamp(Quadratic(state), -LargestLog, LargestLog));

    public Real Slope(Real[] state, Real[] direction) =>
        Sparse.Dot(size, row => direction[row], row => extras[size + row] - Pull(row, Gaps(state)));

    public Real Curvature(Real[] first, Real[] second) => Sparse.Dot(size, row => first[row], row => Pull(row, second));

    private Real Quadratic(Real[] state) =>
        Sparse.Dot(size, row => Gaps(state)[row], row => extras[size + row] - 0.5 * Pull(row, Gaps(state)));

    private Real[] Gaps(Real[] state) => [.. state.Select((value, row) => value - extras[row])];

    private Real Pull(int row, Real[] vector) =>
        Sparse.Dot(size, column => extras[(2 + row) * size + column], column => vector[column]);
}
