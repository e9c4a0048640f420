namespace Probabilistic.Modelling;

/// <summary>A built-in distribution. Illegal arguments and values off the support are dealt with here, once.</summary>
internal abstract class Family : Distribution, ICumulativeDistribution, IImmutable
{
    /// <summary>The range of <see cref="Representable"/>.</summary>
    protected const double Smallest = 1e-300;
    protected const double Largest = 1e300;

    protected abstract Truth IsLegal { get; }

    public sealed override Real LogDensity(Real value)
    {
        var inside = (value >= Max(Minimum, double.MinValue)) & (value <= Min(Maximum, double.MaxValue));
        if (IsDiscrete)
            inside &= IsWhole(value);
        return If(IsLegal, If(inside, LogDensityInside(value), double.NegativeInfinity), double.NaN);
    }

    public sealed override Real Draw(Noise noise) => If(IsLegal, DrawLegal(noise), double.NaN);

    public Real LogCdf(Real value) => LogTail(value, isUpper: false);

    public Real LogSurvival(Real value) => LogTail(value, isUpper: true);

    /// <summary>The density of a value in a window, given that it lies there, which has this chance.</summary>
    internal virtual Real LogDensityWithin(Window window, Real value, Real logMass) => LogDensity(value) - logMass;

    /// <summary>The same for the chance of a part of the window.</summary>
    internal virtual Real LogChanceWithin(Window window, Window part, Real logMass) =>
        Tails.LogChance(this, part) - logMass;

    protected static Truth IsFinite(Real x) => Abs(x) < double.PositiveInfinity;

    protected static Truth IsPositive(Real x) => (x > 0) & (x < double.PositiveInfinity);

    public static Truth IsNonNegative(Real x) => (x >= 0) & (x < double.PositiveInfinity);

    protected static Truth IsChance(Real x) => (x >= 0) & (x <= 1);

    protected static Truth IsWhole(Real x) => Floor(x) == x;

    /// <summary>Keeps a positive draw off 0 and ∞, where its own density could not be evaluated.</summary>
    protected static Real Representable(Real x) => Clamp(x, Smallest, Largest);

    /// <summary>The allowance is for a draw that has been scaled and scaled back, with few digits left.</summary>
    protected static Truth IsSmallest(Real x) => (x > 0) & (x < 1.001 * Smallest);

    /// <summary>
    /// What turns the log-density at the end of a tail that falls as a power into the log of the tail's chance, up to a
    /// constant.
    /// </summary>
    protected static Real PowerTail(Truth isAtEnd, Real power) => If(isAtEnd, -Log(power), 0);

    /// <summary>log(1 + x²), where the square may overflow.</summary>
    protected static Real Log1PSquare(Real x)
    {
        var size = Abs(x);
        var isHuge = size > 1e100;
        return If(isHuge, 2, 1) * Log1P(If(isHuge, size, x * x));
    }

    protected abstract Real LogDensityInside(Real value);

    protected abstract Real DrawLegal(Noise noise);

    /// <summary>
    /// The log of the chance above a value, or else of that at or below it. The value is one of the support, short of
    /// its upper end.
    /// </summary>
    protected abstract Real LogTailInside(Real value, bool isUpper);

    private Real LogTail(Real value, bool isUpper)
    {
        var inside = LogTailInside(IsDiscrete ? Floor(value) : value, isUpper);
        Real whenBelow = isUpper ? 0 : double.NegativeInfinity;
        Real whenAbove = isUpper ? double.NegativeInfinity : 0;
        var isBelow = IsDiscrete ? value < Minimum : value <= Minimum;
        return If(IsLegal, If(isBelow, whenBelow, If(value >= Maximum, whenAbove, inside)), double.NaN);
    }
}
