namespace Probabilistic.Modelling;

/// <summary>
/// A normal cut to a window. Far from the mean all is measured from the window's nearer end, so it tends smoothly to its
/// limits: an exponential as the mean recedes, and a uniform as the sd grows.
/// </summary>
internal sealed class TruncatedGaussian : Family, IWindowed
{
    // In a window so many sds out, or so few wide, the log-density is straight to eight digits. The normal's own
    // quantiles and mean have no more there.
    private const double Remote = 1e4;
    private const double Slim = 1e-4;

    private static readonly Signature Form = new(
        "TruncatedNormal",
        ["mean", "sd", "min", "max"],
        "sd must be positive, the mean finite, and min below max"
    );

    private readonly Real mean;
    private readonly Real sd;

    // The standardised window, mirrored if need be so that its upper end is the nearer to the mean.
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

    public override Real Center
    {
        get
        {
            var fall = Rate * Width;
            var inward = If(fall < 1e-3, Width * (0.5 - fall / 12), 1 / Rate - Times(Width, 1 / ExpM1(fall)));
            var pull = sd * (Exp(LogDensity(Minimum)) - Exp(LogDensity(Maximum)));
            return If(IsExponential, NearEnd - side * sd * inward, mean + sd * pull);
        }
    }

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [mean, sd, Minimum, Maximum];

    protected override Truth IsLegal => IsPositive(sd) & IsFinite(mean) & (Minimum < Maximum);

    private bool IsOneSided => Minimum.Is(double.NegativeInfinity) || Maximum.Is(double.PositiveInfinity);

    private Real NearEnd => If(side < 0, Minimum, Maximum);

    private Real Width => IsOneSided ? double.PositiveInfinity : (Maximum - Minimum) / sd;

    private Truth IsExponential => Width < Slim | high < -Remote;

    private Real Rate => Max(-high, Slim * Slim);

    public Real LogChance(Window window)
    {
        var part = window.Moved(window.Low < Minimum, Minimum, window.High > Maximum, Maximum);

        // Where both have a density, the two differ by the part's chance. They are compared where they are highest.
        var mode = Clamp(mean, part.Low, part.High);
        var cut = new TruncatedGaussian(mean, sd, part.Low, part.High);
        var cutWidth = cut.IsOneSided ? double.PositiveInfinity : part.Width / sd;
        var chance = Min(LogDensityInside(mode) - cut.LogDensity(mode, cutWidth), 0);
        return If(IsLegal, If(part.Width > 0 & IsFinite(mode), chance, double.NegativeInfinity), double.NaN);
    }

    protected override Real LogDensityInside(Real value) => LogDensity(value, Width);

    protected override Real DrawLegal(Noise noise)
    {
        var whole = StandardNormal.LogCdf(high);
        var share = IsOneSided ? 1 : -ExpM1(If(IsExponential, -Rate * Width, StandardNormal.LogCdf(low) - whole));
        var fall = Log1P(-share * noise.Uniform());
        var fromMean = mean + side * sd * Real.Apply(Operation.NormalLogQuantile, whole + fall);
        return Clamp(If(IsExponential, NearEnd + side * sd * (fall / Rate), fromMean), Minimum, Maximum);
    }

    protected override Real LogTailInside(Real value, bool isUpper) =>
        LogChance(isUpper ? Window.Above(value) : Window.UpTo(value));

    private Real LogDensity(Real value, Real width)
    {
        var logMass = IsOneSided ? StandardNormal.LogCdf(high) : StandardNormal.LogChance(-high, width);
        var fromMean = Gaussian.LogDensity(value - mean, sd) - logMass;
        var isFar = high < -StandardNormal.Far;
        if (isFar.Indicator.Is(0))
            return fromMean;
        var inward = (NearEnd - value) * (side / sd);
        var fromEnd = inward * (high - 0.5 * inward) - (StandardNormal.LogChanceOverDensity(-high, width) + Log(sd));
        return If(isFar, fromEnd, fromMean);
    }

    // An open end stays a constant, so that no derivative meets infinity.
    private Real Standardised(Real bound) =>
        bound.Is(double.NegativeInfinity) || bound.Is(double.PositiveInfinity) ? bound : (bound - mean) / sd;
}
