using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

internal sealed class StudentFamily(Real df, Real location, Real scale) : Family
{
    // Draws go no further, so that their squares stay finite.
    private const double Furthest = 1e100;

    private static readonly Signature Form = new(
        "StudentT",
        ["df", "location", "scale"],
        "df and scale must be positive, and the location finite"
    );

    public override Real Center => location;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [df, location, scale];

    protected override Truth IsLegal => IsPositive(df) & IsPositive(scale) & IsFinite(location);

    private Real Degrees => Min(df, GammaDensities.LimitingShape);

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(Abs(value) == Furthest, df);

    protected override Real LogDensityInside(Real value)
    {
        // For many degrees of freedom the two log-gammas cancel, and their series is the more accurate.
        var degrees = Degrees;
        var inverse = 1 / degrees;
        var constant = If(
            degrees > 500,
            inverse * (inverse * inverse / 24 - 0.25) - Special.HalfLogTwoPi,
            LogGamma(0.5 * (degrees + 1)) - LogGamma(0.5 * degrees) - 0.5 * Log(Math.PI * degrees)
        );
        var scaled = (value - location) * (1 / scale) * Sqrt(inverse);
        return (constant - Log(scale)) - 0.5 * (degrees + 1) * Log1PSquare(scaled);
    }

    protected override Real DrawLegal(Noise noise)
    {
        var normal = noise.Normal();
        var widening = Min(Exp(0.5 * (Log(0.5 * df) - noise.LogOfGamma(0.5 * df))), 1e200);
        return Clamp(location + scale * normal * widening, -Furthest, Furthest);
    }

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var outward = (isUpper ? value - location : location - value) / scale;
        var degrees = Degrees;
        var odds = outward * outward / degrees;

        // Far out the odds may overflow, and the tail is a power.
        var power = LogDensityInside(value) + Log(Abs(value - location)) - Log(degrees);
        var smaller = If(odds > 1e20, power, Tails.OfBeta(0.5, 0.5 * degrees, odds, isUpper: true) - Math.Log(2));

        // At the centre itself that form has a slope of 0 × ∞.
        var straight = Log(0.5 - outward * Exp(LogDensityInside(location) + Log(scale)));
        return If(odds * (degrees + 1) < 1e-12, straight, If(outward > 0, smaller, Tails.Complement(smaller)));
    }
}

internal sealed class CauchyFamily(Real location, Real scale) : Family
{
    private static readonly Signature Form = new(
        "Cauchy",
        ["location", "scale"],
        "the scale must be positive and the location finite"
    );

    public override Real Center => location;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [location, scale];

    protected override Truth IsLegal => IsPositive(scale) & IsFinite(location);

    protected override Real LogDensityInside(Real value) =>
        -Log(Math.PI * scale) - Log1PSquare((value - location) / scale);

    protected override Real DrawLegal(Noise noise) => location + scale * Tan(Math.PI * (noise.Uniform() - 0.5));

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var outward = (isUpper ? value - location : location - value) / scale;
        var smaller = Atan2(1, Abs(outward)) / Math.PI;
        return If(outward < 0, Log1P(-smaller), Log(smaller));
    }
}

internal sealed class LaplaceFamily(Real location, Real scale) : Family, IWindowed
{
    private static readonly Signature Form = new(
        "Laplace",
        ["location", "scale"],
        "the scale must be positive and the location finite"
    );

    public override Real Center => location;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [location, scale];

    protected override Truth IsLegal => IsPositive(scale) & IsFinite(location);

    public Real LogChance(Window window)
    {
        if (window.IsOpenBelow)
            return LogCdf(window.High);
        if (window.IsOpenAbove)
            return LogSurvival(window.Low);

        // The window is one stretch of a side, or two that meet at the location.
        var (toHigh, toLow) = (window.High - location, location - window.Low);
        var isAside = toHigh < 0 | toLow < 0;
        var first = If(isAside, window.Width, toHigh) / scale;
        var second = If(isAside, 0, toLow) / scale;
        var start = If(isAside, Min(toHigh, toLow) / scale, 0);
        return If(IsLegal, start + Log(-0.5 * (ExpM1(-first) + ExpM1(-second))), double.NaN);
    }

    internal override Real LogDensityWithin(Window window, Real value, Real logMass) =>
        Nearest(window).LogDensity(value) - Tails.LogChance(Nearest(window), window);

    internal override Real LogChanceWithin(Window window, Window part, Real logMass) =>
        Tails.LogChance(Nearest(window), part) - Tails.LogChance(Nearest(window), window);

    protected override Real LogDensityInside(Real value) => -Log(2 * scale) - Abs(value - location) / scale;

    protected override Real DrawLegal(Noise noise)
    {
        var uniform = noise.Uniform();
        return location + If(uniform < 0.5, scale, -scale) * Log(2 * Min(uniform, 1 - uniform));
    }

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var outward = (isUpper ? value - location : location - value) / scale;
        return If(outward > 0, -outward - Math.Log(2), Log1P(-0.5 * Exp(outward)));
    }

    /// <summary>Within a window, a location beyond its end is as good as one at that end, and loses more digits.</summary>
    private LaplaceFamily Nearest(Window window) => new(Clamp(location, window.Low, window.High), scale);
}

internal sealed class UniformFamily(Real min, Real max) : Family
{
    private static readonly Signature Form = new("Uniform", ["min", "max"], "min must be below max, and both finite");

    public override Real Minimum => min;

    public override Real Maximum => max;

    public override Real Center => 0.5 * (min + max);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [min, max];

    protected override Truth IsLegal => IsPositive(max - min);

    protected override Real LogDensityInside(Real value) => -Log(max - min);

    protected override Real DrawLegal(Noise noise) => Min(min + (max - min) * noise.Uniform(), max);

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var below = Log((value - min) / (max - min));
        var above = Log((max - value) / (max - min));
        return isUpper ? Tails.Beside(above, below) : Tails.Beside(below, above);
    }
}

internal sealed class LogUniformFamily(Real min, Real max) : Family
{
    private static readonly Signature Form = new(
        "LogUniform",
        ["min", "max"],
        "min must be positive and below max, and max finite"
    );

    public override Real Minimum => min;

    public override Real Maximum => max;

    // The median. The mean of a wide one lies in its top decade.
    public override Real Center => Sqrt(min) * Sqrt(max);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [min, max];

    protected override Truth IsLegal => IsPositive(min) & IsPositive(max - min);

    protected override Real LogDensityInside(Real value) => -Log(value) - Log(LogRatio(min, max));

    protected override Real DrawLegal(Noise noise) =>
        Clamp(Exp(Log(min) + LogRatio(min, max) * noise.Uniform()), min, max);

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var below = Log(LogRatio(min, value) / LogRatio(min, max));
        var above = Log(LogRatio(value, max) / LogRatio(min, max));
        return isUpper ? Tails.Beside(above, below) : Tails.Beside(below, above);
    }

    private static Real LogRatio(Real low, Real high) =>
        If(high < 2 * low, Log1P((high - low) / low), Log(high) - Log(low));
}

internal sealed class BetaFamily(Real a, Real b) : Family
{
    public static readonly Signature Form = new("Beta", ["a", "b"], "a and b must be positive");

    public override Real Minimum => 0;

    public override Real Maximum => 1;

    public override Real Center => a / (a + b);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [a, b];

    internal override Real LargestDraw => Math.BitDecrement(1);

    protected override Truth IsLegal => IsPositive(a) & IsPositive(b);

    internal override Real LogDensityOfDraw(Real value) =>
        LogDensity(value) + PowerTail(IsSmallest(value), a) + PowerTail(value == LargestDraw, b);

    protected override Real LogDensityInside(Real value) => GammaDensities.OfBeta(a, b, value, 1 - value);

    protected override Real DrawLegal(Noise noise) =>
        Clamp(Logistic(noise.LogOfGamma(a) - noise.LogOfGamma(b)), Smallest, LargestDraw);

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfBeta(a, b, value / (1 - value), isUpper);
}

internal sealed class GammaFamily(Real shape, Real scale) : Family
{
    private static readonly Signature Form = new("Gamma", ["shape", "scale"], "shape and scale must be positive");

    public override Real Minimum => 0;

    public override Real Center => shape * scale;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [shape, scale];

    protected override Truth IsLegal => IsPositive(shape) & IsPositive(scale);

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(IsSmallest(value), shape);

    protected override Real LogDensityInside(Real value) => GammaDensities.OfGamma(shape, scale, value);

    protected override Real DrawLegal(Noise noise) => Representable(scale * Exp(noise.LogOfGamma(shape)));

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfGamma(shape, value, scale, isUpper);
}

internal sealed class InverseGammaFamily(Real shape, Real scale) : Family
{
    private static readonly Signature Form = new(
        "InverseGamma",
        ["shape", "scale"],
        "shape and scale must be positive"
    );

    public override Real Minimum => 0;

    // Without a mean, the Wilson–Hilferty approximation stands in for the median.
    public override Real Center => scale / If(shape > 1, shape - 1, shape * Pow(Max(1 - 1 / (9 * shape), 0.1), 3));

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [shape, scale];

    protected override Truth IsLegal => IsPositive(shape) & IsPositive(scale);

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(value == Largest, shape);

    protected override Real LogDensityInside(Real value) =>
        If(
            value > 0,
            GammaDensities.OfGamma(shape, scale: value, value: scale) + Log(scale) - Log(value),
            double.NegativeInfinity
        );

    protected override Real DrawLegal(Noise noise) => Representable(scale * Exp(-noise.LogOfGamma(shape)));

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfGamma(shape, scale, value, !isUpper);
}

internal sealed class ExponentialFamily(Real rate) : Family
{
    private static readonly Signature Form = new("Exponential", ["rate"], "the rate must be positive");

    public override Real Minimum => 0;

    public override Real Center => 1 / rate;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [rate];

    protected override Truth IsLegal => IsPositive(rate);

    protected override Real LogDensityInside(Real value) => Log(rate) - rate * value;

    protected override Real DrawLegal(Noise noise) => Log(noise.Uniform()) / -rate;

    protected override Real LogTailInside(Real value, bool isUpper) =>
        isUpper ? -rate * value : Tails.ByHazard(Log(rate) + Log(value));
}

internal sealed class WeibullFamily(Real shape, Real scale) : Family, IWindowed
{
    private static readonly Signature Form = new("Weibull", ["shape", "scale"], "shape and scale must be positive");

    public override Real Minimum => 0;

    public override Real Center => scale * Exp(LogGamma(1 + 1 / shape));

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [shape, scale];

    protected override Truth IsLegal => IsPositive(shape) & IsPositive(scale);

    /// <summary>Survival to the window, and then failure under the hazard within it.</summary>
    public Real LogChance(Window window)
    {
        if (window.IsOpenBelow)
            return LogCdf(window.High);
        if (window.IsOpenAbove)
            return LogSurvival(window.Low);
        var logHazard = shape * GammaDensities.LogRatio(window.High, scale);
        var logShare = Tails.Complement(-shape * Log1P(window.Width / window.Low));
        var failure = If(window.Width > 0, Tails.ByHazard(logHazard + logShare), double.NegativeInfinity);
        return If(window.Low > 0, LogSurvival(window.Low) + failure, LogCdf(If(window.Width > 0, window.High, 0)));
    }

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(IsSmallest(value), shape);

    protected override Real LogDensityInside(Real value)
    {
        var logRatio = GammaDensities.LogRatio(value, scale);
        return (Log(shape) - Log(scale)) + Times(shape - 1, logRatio) - Exp(shape * logRatio);
    }

    protected override Real DrawLegal(Noise noise) => Representable(scale * Pow(-Log(noise.Uniform()), 1 / shape));

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var logHazard = shape * GammaDensities.LogRatio(value, scale);
        return isUpper ? -Exp(logHazard) : Tails.ByHazard(logHazard);
    }
}
