namespace Probabilistic.Modelling;

/// <summary>How a path weighs a draw whose distribution has both point masses and a density.</summary>
internal static class DrawDensity
{
    /// <summary>
    /// The log-density of a value as a draw. A sensor takes a reading beyond its censoring limit for the limit, but no
    /// draw lies there.
    /// </summary>
    public static Real Of(Distribution distribution, Real value)
    {
        var density = distribution.LogDensityOfDraw(value);
        var isBeyond =
            distribution is CensoredForm ? distribution.AsDrawn(value) != value : distribution.IsBeyondLimit(value);
        return If(isBeyond, double.NegativeInfinity, density);
    }

    /// <summary>Whether a value is a point mass of a distribution that has a density elsewhere.</summary>
    public static bool IsMixedAtom(Distribution distribution, double value) =>
        !distribution.IsDiscrete && distribution.IsAtom(value).Indicator.Is(1);
}
