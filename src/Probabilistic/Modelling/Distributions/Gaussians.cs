using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>
/// The normal distribution. It is most models' inner loop, so NaN from illegal arguments comes with no extra work.
/// </summary>
internal sealed class Gaussian(Real mean, Real sd) : Distribution, ICumulativeDistribution, IWindowed, IImmutable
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

    private Truth IsLegal => Family.IsNonNegative(sd) & Abs(mean) < double.PositiveInfinity;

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

    public Real LogChance(Window window)
    {
        Real fromEnd = window.High - mean;
        Real fromStart = mean - window.Low;
        var chance =
            window.IsOpenBelow ? StandardNormal.LogCdf(fromEnd / sd)
            : window.IsOpenAbove ? StandardNormal.LogCdf(fromStart / sd)
            : StandardNormal.LogChance(Min(fromEnd, fromStart) / -sd, window.Width / sd);
        return If(IsLegal, chance, double.NaN);
    }

    public Gaussian InUnitsOf(double unit) => unit == 1 ? this : new(mean / unit, sd / unit);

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
            IsLegal,
            Real.Apply(Operation.NormalLogCdf, If(sd == 0 & inward == 0, AtMeanWithoutSpread(holdsMean), inward / sd)),
            double.NaN
        );
}

internal sealed class LogGaussian(Real meanLog, Real sdLog) : Family, IWindowed
{
    private static readonly Signature Form = new(
        "LogNormal",
        ["meanLog", "sdLog"],
        "meanLog must be finite, and sdLog positive (or 0, for a draw)"
    );

    // Below this log-chance of a window, dividing by it would leave under twelve digits.
    private const double Remote = -1e3;

    public override Real Minimum => 0;

    public override Real Center => Exp(meanLog + 0.5 * sdLog * sdLog);

    internal override bool IsAssignment => sdLog.Is(0);

    internal override Truth IsCertain => sdLog == 0;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [meanLog, sdLog];

    protected override Truth IsLegal => IsNonNegative(sdLog) & IsFinite(meanLog);

    public Real LogChance(Window window) => new Gaussian(meanLog, sdLog).LogChance(InLogs(window));

    internal override Real LogDensityOfDraw(Real value)
    {
        var isAtCenter = Abs(Log(Max(value, 0)) - meanLog) <= 1e-9;
        var certain = If(isAtCenter, Gaussian.LogDensity(0, Gaussian.NoSpread), double.NegativeInfinity);

        Real LogTail(Real distance) => Real.Apply(Operation.NormalLogCdf, -distance / sdLog);
        var below = LogTail(meanLog - Math.Log(Smallest)) - Math.Log(Smallest);
        var above = LogTail(Math.Log(Largest) - meanLog) - Math.Log(Largest);
        return If(IsCertain, certain, If(IsSmallest(value), below, If(value == Largest, above, LogDensity(value))));
    }

    /// <summary>
    /// Where a window lies far out, this is a truncated normal of the logs, which keeps its digits on the way to a power
    /// law.
    /// </summary>
    internal override Real LogDensityWithin(Window window, Real value, Real logMass)
    {
        var ordinary = base.LogDensityWithin(window, value, logMass);
        var isFar = logMass < Remote;
        if (isFar.Indicator.Is(0))
            return ordinary;
        var ofLogs = OfLogs(window);
        var logValue = Clamp(Log(value), ofLogs.Minimum, ofLogs.Maximum);
        return If(isFar & value > 0, ofLogs.LogDensity(logValue) - logValue, ordinary);
    }

    internal override Real LogChanceWithin(Window window, Window part, Real logMass) =>
        If(logMass < Remote, OfLogs(window).LogChance(InLogs(part)), base.LogChanceWithin(window, part, logMass));

    protected override Real LogDensityInside(Real value) =>
        If(value > 0, Gaussian.LogDensity(Log(value) - meanLog, sdLog) - Log(value), double.NegativeInfinity);

    protected override Real DrawLegal(Noise noise) => Representable(Exp(meanLog + sdLog * noise.Normal()));

    protected override Real LogTailInside(Real value, bool isUpper) =>
        Tails.Select(Normal(meanLog, sdLog), Log(value), isUpper);

    private static Window InLogs(Window window)
    {
        var low = Max(window.Low, 0);
        var width = If(
            low > 0 & window.Width > 0,
            Log1P(window.Width / low),
            If(window.Width > 0, double.PositiveInfinity, 0)
        );
        return window with { Low = Log(low), High = Log(Max(window.High, 0)), Width = width };
    }

    private TruncatedGaussian OfLogs(Window window)
    {
        var logs = InLogs(window);
        return new(meanLog, sdLog, logs.Low, logs.High);
    }
}
