using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// A rising function of an unconstrained coordinate. Data often settle a sum or a product of parameters, and that ridge
/// is straight in their values or their logs, though it bends on the unconstrained scale.
/// </summary>
internal enum Link
{
    Identity,

    /// <summary>The distance from a single bound.</summary>
    Distance,

    /// <summary>The share of the way from one bound to the other.</summary>
    Share,
    LogShare,

    /// <summary>Minus the log of the share that is left.</summary>
    LogRest,
}

internal static class Links
{
    public static Link[] Of(Interval bounds) =>
        bounds.HasMin && bounds.HasMax ? [Link.LogShare, Link.Share, Link.LogRest]
        : bounds.HasMin ? [Link.Distance]
        : [];

    public static double Apply(this Link link, double unconstrained) =>
        link switch
        {
            Link.Identity => unconstrained,
            Link.Distance => Math.Exp(unconstrained),
            Link.Share => 1 / (1 + Math.Exp(-unconstrained)),
            Link.LogShare => -Softplus(-unconstrained),
            _ => Softplus(unconstrained),
        };

    /// <summary>Not finite beyond the link's range. A proposal there is rejected, at no cost.</summary>
    public static double Invert(this Link link, double value) =>
        link switch
        {
            Link.Identity => value,
            Link.Distance => Math.Log(value),
            Link.Share => Math.Log(value / (1 - value)),
            Link.LogShare => value - Math.Log(1 - Math.Exp(value)),
            _ => value + Math.Log(1 - Math.Exp(-value)),
        };

    public static double LogSlope(this Link link, double unconstrained) =>
        link switch
        {
            Link.Identity => 0,
            Link.Distance => unconstrained,
            Link.Share => -Softplus(unconstrained) - Softplus(-unconstrained),
            Link.LogShare => -Softplus(unconstrained),
            _ => -Softplus(-unconstrained),
        };

    private static double Softplus(double value) => Math.Max(value, 0) + Math.Log(1 + Math.Exp(-Math.Abs(value)));
}
