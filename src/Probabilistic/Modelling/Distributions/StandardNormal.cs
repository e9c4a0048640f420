namespace Probabilistic.Modelling;

/// <summary>
/// Tails and windows of the standard normal. A window is taken on the upper side: it starts at <c>near</c>, which is
/// negative if it holds the mean, and its other end is the further from the mean.
/// </summary>
internal static class StandardNormal
{
    /// <summary>From here the series of Mills' ratio is exact to rounding.</summary>
    public const double Far = 30;

    // Where the log-density changes by less than this across a window, the series about its middle is as exact.
    private const double Narrow = 0.03;

    public static Real LogCdf(Real x) => Real.Apply(Operation.NormalLogCdf, x);

    /// <summary>The slope of <see cref="LogCdf"/>, given its value.</summary>
    public static Real LogCdfSlope(Real x, Real logCdf) =>
        If(x < -Far, -x / MillsSeries(x), Exp(Gaussian.LogDensity(x, 1) - logCdf));

    public static Real LogChance(Real near, Real width)
    {
        var whole = LogCdf(-near);
        var isNarrow = IsNarrow(near, width);

        // The hazard is more than the distance, which bounds the fall where the tails are too small to show it.
        var far = If(width < double.PositiveInfinity, near + width, width);
        var fall = Max(whole - LogCdf(-far), Times(width, Max(near, 0)));
        var chance = whole + Log(-ExpM1(-fall));
        if (!isNarrow.Indicator.Is(0))
            chance = If(isNarrow, Gaussian.LogDensity(near, 1) + OfNarrow(near, width), chance);
        return If(whole == double.NegativeInfinity, whole, chance);
    }

    /// <summary>The log of a window's chance over the density at its near end, which must be <see cref="Far"/> out.</summary>
    public static Real LogChanceOverDensity(Real near, Real width)
    {
        var mills = MillsSeries(near) / near;
        if (width.Is(double.PositiveInfinity))
            return Log(mills);
        var far = near + width;
        var beyond = Times(Exp(-0.5 * width * (near + far)), MillsSeries(far) / far);
        return If(IsNarrow(near, width), OfNarrow(near, width), Log(mills - beyond));
    }

    private static Truth IsNarrow(Real near, Real width) => width < Narrow & Times(width, near) < Narrow;

    /// <summary>The same ratio for a narrow window, by integrating the density's Taylor series about the middle.</summary>
    private static Real OfNarrow(Real near, Real width)
    {
        var slope = width * (near + 0.5 * width);
        var tilt = slope * slope;
        var bend = width * width;
        var series = (tilt - bend) * (1.0 / 24) - (tilt * (tilt + 4 * bend) - 2 * bend * bend) * (1.0 / 2880);
        return (Log(width) + 0.125 * bend) - 0.5 * slope + series;
    }

    /// <summary>|x| times the tail beyond it, over the density (DLMF 7.12.1).</summary>
    private static Real MillsSeries(Real x)
    {
        var square = 1 / (x * x);
        Real series = 1;
        for (var odd = 13; odd > 0; odd -= 2)
            series = 1 - odd * square * series;
        return series;
    }
}
