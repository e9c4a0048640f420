using Probabilistic.Distributions;
using Probabilistic.Recording;

namespace Probabilistic.Kernels;

/// <summary>The values of one playing of a shape, by operand.</summary>
internal sealed class StretchValues(Shape shape, Real[] nodes, Real[] state, Real[] inputs)
{
    public Real[] NextState => [.. shape.Outputs.Select(output => output >= 0 ? nodes[output] : state[~output])];

    public Real[] Reports => [.. shape.Pattern.Reported.Select(effect => this[effect.Value])];

    /// <summary>The log-density of the observations, with the factors.</summary>
    public Real LogLikelihood => Sum(effect => effect.IsWeighted, effect => effect.LogDensity);

    /// <summary>The log-density of the draws and the observations.</summary>
    public Real LogJoint =>
        Sum(effect => effect.IsWeighted || effect.Kind == EffectKind.Draw, effect => effect.LogDensity);

    /// <summary>
    /// Zero, or NaN if any reported value is not finite: added to a weight, it lets no fault go unseen.
    /// </summary>
    public Real Alarm => Reports is { Length: > 0 } reports ? 0 * Sparse.Sum(reports) : 0;

    public Real this[int operand] =>
        operand >= 0 ? nodes[operand]
        : !Pattern.IsImport(operand) ? inputs[Pattern.IndexOf(operand)]
        : shape.Imports[Pattern.IndexOf(operand)] is >= 0 and var place ? state[place]
        : double.NaN;

    public Real Sum(Func<Effect, bool> counts, Func<Effect, int> operand) =>
        Sparse.Sum(shape.Pattern.Effects.Where(counts).Select(effect => this[operand(effect)]));
}
