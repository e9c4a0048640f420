using Probabilistic.Language;
using Probabilistic.Numerics;

namespace Probabilistic.Distributions;

/// <summary>
/// The normal distribution. It is most models' inner loop, so NaN from illegal arguments comes with no extra work.
/// </summary>
internal sealed class Gaussian(Real mean, Real sd) : Distribution, ICumulativeDistribution, IImmutable
{
    public static readonly Signature Form = new(
        "Normal",
        ["mean", "sd"],
        "the mean must be finite, and sd finite and positive (or 0, for a draw)"
    );

    // With this for its sd, a draw without spread outweighs every density at its mean, and rules out all else.
    public const double NoSpread = 1e-100;

    private readonly Real mean = mean.Resolved;
    private readonly Real sd = sd.Resolved;

    public override Real Center => mean;

    public Real Sd => sd;

    internal override bool IsAssignment => sd.Is(0);

    internal override Truth IsCertain => sd == 0;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [mean, sd];

    public static Real LogDensity(Real gap, Real sd)
    {
        var scaled = gap * Sharpness(sd);
        return LogPeak(sd) - scaled * scaled;
    }

    public static Real Sharpness(Real sd) => 0.70710678118654752440 / sd;

    public static Real LogPeak(Real sd) => -Special.HalfLogTwoPi - Log(sd) + 0 * sd;

    public override Real LogDensity(Real value) => LogDensity(value - mean, sd);

    public override Real Draw(Noise noise) => mean + If(sd >= 0, sd, double.NaN) * noise.Normal();

    public Real LogCdf(Real value) => LogTail(value - mean, holdsMean: true);

    public Real LogSurvival(Real value) => LogTail(mean - value, holdsMean: false);

    /// <summary>By symmetry, the two tails about an interval take two evaluations, and not four.</summary>
    public (Real Whole, Real Beyond) NearerTails(Real above, Real atMost)
    {
        Real fromEnd = atMost - mean;
        Real fromStart = mean - above;
        return (LogTail(Min(fromEnd, fromStart), holdsMean: true), LogTail(-Max(fromStart, fromEnd), holdsMean: false));
    }

    internal override Real LogDensityOfDraw(Real value) => LogDensity(value - mean, If(sd == 0, NoSpread, sd));

    /// <summary>
    /// The arguments, if they are plain numbers and the sd is positive, as they nearly always are for a particle.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasSpread(out double plainMean, out double plainSd)
    {
        plainMean = mean.Plain;
        plainSd = sd.Plain;
        return mean.IsPlain && sd.IsPlain && plainSd > 0;
    }

    private static double AtMeanWithoutSpread(bool holdsMean) =>
        holdsMean ? double.PositiveInfinity : double.NegativeInfinity;

    private Real LogTail(Real inward, bool holdsMean) =>
        If(
            Family.IsNonNegative(sd) & Abs(mean) < double.PositiveInfinity,
            Real.Apply(Operation.NormalLogCdf, If(sd == 0 & inward == 0, AtMeanWithoutSpread(holdsMean), inward / sd)),
            double.NaN
        );
}

internal sealed class LogGaussian(Real meanLog, Real sdLog) : Family
{
    private static readonly Signature Form = new(
        "LogNormal",
        ["meanLog", "sdLog"],
        "meanLog must be finite, and sdLog positive (or 0, for a draw)"
    );

    public override Real Minimum => 0;

    public override Real Center => Exp(meanLog + 0.5 * sdLog * sdLog);

    internal override bool IsAssignment => sdLog.Is(0);

    internal override Truth IsCertain => sdLog == 0;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [meanLog, sdLog];

    protected override Truth IsLegal => IsNonNegative(sdLog) & IsFinite(meanLog);

    internal override Real LogDensityOfDraw(Real value)
    {
        var isAtCenter = Abs(Log(Max(value, 0)) - meanLog) <= 1e-9;
        var certain = If(isAtCenter, Gaussian.LogDensity(0, Gaussian.NoSpread), double.NegativeInfinity);

        Real LogTail(Real distance) => Real.Apply(Operation.NormalLogCdf, -distance / sdLog);
        var below = LogTail(meanLog - Math.Log(Smallest)) - Math.Log(Smallest);
        var above = LogTail(Math.Log(Largest) - meanLog) - Math.Log(Largest);
        return If(IsCertain, certain, If(IsSmallest(value), below, If(value == Largest, above, LogDensity(value))));
    }

    protected override Real LogDensityInside(Real value) =>
        If(value > 0, Gaussian.LogDensity(Log(value) - meanLog, sdLog) - Log(value), double.NegativeInfinity);

    protected override Real DrawLegal(Noise noise) => Representable(Exp(meanLog + sdLog * noise.Normal()));

    protected override Real LogTailInside(Real value, bool isUpper) =>
        Tails.Select(Normal(meanLog, sdLog), Log(value), isUpper);
}

/// <summary>Works in logs and in the lower tail, so that a window many sds from the mean keeps its precision.</summary>
internal sealed class TruncatedGaussian : Family
{
    private static readonly Signature Form = new(
        "TruncatedNormal",
        ["mean", "sd", "min", "max"],
        "sd must be positive, the mean finite, and min below max"
    );

    private readonly Real mean;
    private readonly Real sd;
    private readonly Real side;
    private readonly Real low;
    private readonly Real high;

    public TruncatedGaussian(Real mean, Real sd, Real min, Real max)
    {
        this.mean = mean;
        this.sd = sd;
        Minimum = min;
        Maximum = max;
        Real from = Standardised(min);
        Real to = Standardised(max);
        var mirrored = from > -to;
        side = If(mirrored, -1, 1);
        low = If(mirrored, -to, from);
        high = If(mirrored, -from, to);
    }

    public override Real Minimum { get; }

    public override Real Maximum { get; }

    public override Real Center =>
        mean + side * sd * (Exp(Gaussian.LogDensity(low, 1) - LogMass) - Exp(Gaussian.LogDensity(high, 1) - LogMass));

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [mean, sd, Minimum, Maximum];

    protected override Truth IsLegal => IsPositive(sd) & IsFinite(mean) & (Minimum < Maximum);

    /// <summary>The share of the mass below the upper end that lies in the window.</summary>
    private Real Share => -ExpM1(StandardLogCdf(low) - StandardLogCdf(high));

    private Real LogMass => StandardLogCdf(high) + Log(Share);

    protected override Real LogDensityInside(Real value) => Gaussian.LogDensity(value - mean, sd) - LogMass;

    protected override Real DrawLegal(Noise noise) =>
        Clamp(
            mean
                + side
                    * sd
                    * Real.Apply(Operation.NormalLogQuantile, StandardLogCdf(high) + Log1P(-Share * noise.Uniform())),
            Minimum,
            Maximum
        );

    protected override Real LogTailInside(Real value, bool isUpper) =>
        Tails.Between(new Gaussian(mean, sd), isUpper ? value : Minimum, isUpper ? Maximum : value) - LogMass;

    private static Real StandardLogCdf(Real x) => Real.Apply(Operation.NormalLogCdf, x);

    // An open end stays a constant, so that no derivative meets infinity.
    private Real Standardised(Real bound) =>
        bound.Is(double.NegativeInfinity) || bound.Is(double.PositiveInfinity) ? bound : (bound - mean) / sd;
}
