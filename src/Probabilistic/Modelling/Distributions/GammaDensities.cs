namespace Probabilistic.Modelling;

/// <summary>
/// The log-densities that are made of gamma functions, in Loader's (2000) saddlepoint form: a peak, less a deviance. No
/// large terms cancel in them or in their derivatives, so each goes smoothly to its limit as a shape grows.
/// </summary>
internal static class GammaDensities
{
    /// <summary>A size or df beyond this gives the limit to rounding, and derivatives in it would underflow.</summary>
    public const double LimitingShape = 1e150;

    public static Real OfGamma(Real shape, Real scale, Real value)
    {
        var logScale = Log(scale);
        var reference = Reference(shape);
        return OfUnitGamma(shape, value, reference * scale, Log(reference) + logScale) - logScale;
    }

    /// <summary>Two gamma values, given that they add up to 1.</summary>
    public static Real OfBeta(Real a, Real b, Real value, Real rest)
    {
        var total = a + b;
        var logTotal = Log(total);
        Real Part(Real shape, Real share) =>
            OfUnitGamma(shape, share, Reference(shape) / total, Log(Reference(shape)) - logTotal);
        return (logTotal - Part(total, 1)) + Part(a, value) + Part(b, rest);
    }

    /// <summary>A Poisson count at the posterior mean of its gamma rate, times prior over posterior there.</summary>
    public static Real OfNegativeBinomial(Real mean, Real size, Real count)
    {
        var bounded = Min(size, LimitingShape);
        var ratio = (count + bounded) / (mean + bounded);
        var peaks = LogPeak(bounded) - LogPeak(count + bounded) - Log1P(count / bounded);
        return Real.Apply(Operation.PoissonLogMass, count, mean * ratio) + bounded * (Log(ratio) - (ratio - 1)) + peaks;
    }

    /// <summary>The derivative of <see cref="OfNegativeBinomial"/> in the size.</summary>
    public static Real SizeScore(Real mean, Real size, Real count)
    {
        var ratio = (count + size) / (mean + size);
        var ofPeaks = LogPeakSlope(size) - LogPeakSlope(count + size) + count / size / (count + size);
        return (Log(ratio) - (ratio - 1)) + ofPeaks;
    }

    /// <summary>log(x / y), where the quotient may be beyond the range of a double.</summary>
    public static Real LogRatio(Real x, Real y, Real? logY = null)
    {
        var ratio = x / y;
        var isOrdinary = ratio > 1e-300 & ratio < 1e300;
        return isOrdinary.Indicator.Is(1)
            ? Log(ratio)
            : Log(If(isOrdinary, ratio, x)) - If(isOrdinary, 0, logY ?? Log(y));
    }

    /// <summary>log x − ψ(x + 1), which tends to −1 / 2x (DLMF 5.11.2).</summary>
    public static Real LogPeakSlope(Real x)
    {
        var inverse = 1 / x;
        var square = inverse * inverse;
        var series = square * (1.0 / 12 - square * (1.0 / 120 - square * (1.0 / 252 - square / 240))) - 0.5 * inverse;
        return If(x < 30, Log(x) - Real.Apply(Operation.Digamma, x + 1), series);
    }

    /// <summary>x log x − x − log x!</summary>
    private static Real LogPeak(Real x) => Real.Apply(Operation.PoissonLogMass, x, x);

    /// <summary>The point about which a gamma of scale 1 is expanded: its mean, unless that could underflow.</summary>
    private static Real Reference(Real shape) => If(shape < 1, 1, shape);

    /// <summary>
    /// The density of a gamma of scale 1, at its reference point times value / unit. Both terms hold the same rounded
    /// ratio, so the error grows with the distance from the mean, and not with the shape.
    /// </summary>
    private static Real OfUnitGamma(Real shape, Real value, Real unit, Real logUnit)
    {
        var isSmall = shape < 1;
        var ofSmall = isSmall.Indicator.Is(0) ? 0 : -1 - LogGamma(shape);
        var ofLarge = isSmall.Indicator.Is(1) ? 0 : LogPeak(shape);
        var fall = Times(shape - 1, LogRatio(value, unit, logUnit)) - Reference(shape) * (value / unit - 1);
        return fall + If(isSmall, ofSmall, ofLarge);
    }
}
