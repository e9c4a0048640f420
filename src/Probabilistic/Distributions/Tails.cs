using Probabilistic.Language;

namespace Probabilistic.Distributions;

/// <summary>
/// The chances of tails and intervals, in logs, so that they keep their digits however far out they lie.
/// </summary>
internal static class Tails
{
    public static ICumulativeDistribution Of(Distribution distribution) =>
        distribution as ICumulativeDistribution
        ?? throw new ModelException(
            distribution.IsAngle
                ? $"The distribution at {Site.OfCaller()} is of an angle, and a circle has no tails to cut or sum."
                : $"{distribution.Signature.Name} at {Site.OfCaller()} has no distribution function. "
                    + $"Let its class implement {nameof(ICumulativeDistribution)}."
        );

    public static Real Select(Distribution distribution, Real value, bool isUpper) =>
        isUpper ? Of(distribution).LogSurvival(value) : Of(distribution).LogCdf(value);

    public static Real OfGamma(Real shape, Real value, bool isUpper) =>
        Real.Apply(isUpper ? Operation.GammaLogSurvival : Operation.GammaLogCdf, shape, value);

    public static Real OfBeta(Real a, Real b, Real value, bool isUpper) =>
        isUpper ? Real.Apply(Operation.BetaLogCdf, b, a, 1 - value) : Real.Apply(Operation.BetaLogCdf, a, b, value);

    /// <summary>log(1 − p), from log p.</summary>
    public static Real Complement(Real logChance) =>
        If(logChance < -1, Log1P(-Exp(logChance)), Log(-ExpM1(Min(logChance, 0))));

    public static Real LogSum(Real first, Real second)
    {
        var isFirst = first >= second;
        var larger = If(isFirst, first, second);
        var smaller = If(isFirst, second, first);
        return If(smaller == double.NegativeInfinity, larger, larger + Log1P(Exp(smaller - larger)));
    }

    /// <summary>The chance of more than one value and at most another, from the tail in which they lie.</summary>
    public static Real Between(ICumulativeDistribution distribution, Real above, Real atMost)
    {
        if (above.Is(double.NegativeInfinity))
            return atMost.Is(double.PositiveInfinity) ? 0 : distribution.LogCdf(atMost);
        if (atMost.Is(double.PositiveInfinity))
            return distribution.LogSurvival(above);
        var (whole, beyond) = distribution is Gaussian normal
            ? normal.NearerTails(above, atMost)
            : NearerTails(distribution, above, atMost);
        return If(whole == double.NegativeInfinity, whole, whole + Log(-ExpM1(Min(beyond - whole, 0))));
    }

    /// <summary>
    /// The greatest value that lies clearly below a limit, so that a chance at the limit itself falls above it.
    /// </summary>
    public static Real JustBelow(Distribution distribution, Real limit) =>
        limit.Is(double.NegativeInfinity) || !distribution.HasAtoms ? limit
        : distribution.IsDiscrete ? Ceiling(limit) - 1
        : If(distribution.IsAtom(limit), limit - (1e-9 * Abs(limit) + 1e-300), limit);

    /// <summary>
    /// The least value at which the distribution function reaches a chance. It bisects the exponent, so that it ends
    /// with about thirteen digits at any scale.
    /// </summary>
    public static Real Quantile(Func<Real, Truth> reaches)
    {
        const double Span = 690;
        const int Halvings = 55;
        static Real ValueAt(Real place) => Sign(place) * Exp(Abs(place) - Span);
        Real high = 2 * Span;
        var width = 2 * Span;
        for (var halving = 0; halving < Halvings; halving++, width /= 2)
            high = If(reaches(ValueAt(high - width)), high - width, high);
        return ValueAt(high);
    }

    /// <summary>The smaller of the tails that hold an interval, and what is left of it without the interval.</summary>
    private static (Real Whole, Real Beyond) NearerTails(ICumulativeDistribution distribution, Real above, Real atMost)
    {
        var upToEnd = distribution.LogCdf(atMost);
        var fromStart = distribution.LogSurvival(above);
        var isLow = upToEnd < fromStart;
        return (If(isLow, upToEnd, fromStart), If(isLow, distribution.LogCdf(above), distribution.LogSurvival(atMost)));
    }
}
