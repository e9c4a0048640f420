using Probabilistic.Language;
using Probabilistic.Numerics;

namespace Probabilistic.Distributions;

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

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(Abs(value) == Furthest, df);

    protected override Real LogDensityInside(Real value)
    {
        // For many degrees of freedom the two log-gammas cancel, and their series is the more accurate.
        var constant = If(
            df > 1e4,
            -Special.HalfLogTwoPi - 0.25 / df,
            LogGamma(0.5 * (df + 1)) - LogGamma(0.5 * df) - 0.5 * Log(Math.PI * df)
        );
        var scaled = (value - location) * (1 / (scale * Sqrt(df)));
        return (constant - Log(scale)) - 0.5 * (df + 1) * Log1P(scaled * scaled);
    }

    protected override Real DrawLegal(Noise noise)
    {
        var normal = noise.Normal();
        var widening = Min(Exp(0.5 * (Log(0.5 * df) - noise.LogOfGamma(0.5 * df))), 1e200);
        return Clamp(location + scale * normal * widening, -Furthest, Furthest);
    }

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        // Close to the centre the chance between the two tails has the more digits.
        var outward = (isUpper ? value - location : location - value) / scale;
        var square = outward * outward;
        var ofCentre = Tails.OfBeta(0.5, 0.5 * df, square / (df + square), isUpper: false);
        var ofTails = Tails.OfBeta(0.5 * df, 0.5, df / (df + square), isUpper: false);
        var smaller = If(square < 1, Tails.Complement(ofCentre), ofTails) - Math.Log(2);

        // At the centre itself that form has a slope of 0 × ∞.
        var straight = Log(0.5 - outward * scale * Exp(LogDensityInside(location)));
        return If(square < 1e-12, straight, If(outward > 0, smaller, Tails.Complement(smaller)));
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
        -Log(Math.PI * scale) - Log1P(Pow((value - location) / scale, 2));

    protected override Real DrawLegal(Noise noise) => location + scale * Tan(Math.PI * (noise.Uniform() - 0.5));

    protected override Real LogTailInside(Real value, bool isUpper) =>
        Log(Atan2(scale, isUpper ? value - location : location - value) / Math.PI);
}

internal sealed class LaplaceFamily(Real location, Real scale) : Family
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

    protected override Real LogTailInside(Real value, bool isUpper) =>
        Log((isUpper ? max - value : value - min) / (max - min));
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

    protected override Real LogDensityInside(Real value) =>
        (LogGamma(a + b) - LogGamma(a) - LogGamma(b)) + Times(a - 1, Log(value)) + Times(b - 1, Log1P(-value));

    protected override Real DrawLegal(Noise noise) =>
        Clamp(Logistic(noise.LogOfGamma(a) - noise.LogOfGamma(b)), Smallest, LargestDraw);

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfBeta(a, b, value, isUpper);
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

    protected override Real LogDensityInside(Real value) =>
        Times(shape - 1, Log(value)) - value / scale - (LogGamma(shape) + shape * Log(scale));

    protected override Real DrawLegal(Noise noise) => Representable(scale * Exp(noise.LogOfGamma(shape)));

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfGamma(shape, value / scale, isUpper);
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
            (shape * Log(scale) - LogGamma(shape)) - (shape + 1) * Log(value) - scale / value,
            double.NegativeInfinity
        );

    protected override Real DrawLegal(Noise noise) => Representable(scale * Exp(-noise.LogOfGamma(shape)));

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfGamma(shape, scale / value, !isUpper);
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
        isUpper ? -rate * value : Tails.Complement(-rate * value);
}

internal sealed class WeibullFamily(Real shape, Real scale) : Family
{
    private static readonly Signature Form = new("Weibull", ["shape", "scale"], "shape and scale must be positive");

    public override Real Minimum => 0;

    public override Real Center => scale * Exp(LogGamma(1 + 1 / shape));

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [shape, scale];

    protected override Truth IsLegal => IsPositive(shape) & IsPositive(scale);

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value) + PowerTail(IsSmallest(value), shape);

    protected override Real LogDensityInside(Real value) =>
        Log(shape / scale) + Times(shape - 1, Log(value / scale)) - Pow(value / scale, shape);

    protected override Real DrawLegal(Noise noise) => Representable(scale * Pow(-Log(noise.Uniform()), 1 / shape));

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        // Where the hazard underflows, it is the chance below.
        var logHazard = shape * Log(value / scale);
        return isUpper ? -Exp(logHazard) : If(logHazard < -40, logHazard, Tails.Complement(-Exp(logHazard)));
    }
}
