namespace Probabilistic.Modelling;

/// <summary>
/// All that lies beyond a limit is reported as the limit. A reading beyond a fixed limit is a code for it, such as 0 for
/// "not detected".
/// </summary>
internal class CensoredForm(Distribution inner, Real min, Real max) : SensorForm(inner)
{
    protected override Signature Form => new("Censored", ["min", "max"], "min must be below max");

    protected override Real[] OwnArguments => [min, max];

    public override Real Minimum => Clamp(Inner.Minimum, min, max);

    public override Real Maximum => Clamp(Inner.Maximum, min, max);

    public override Real Center => Clamp(Inner.Center, min, max);

    internal override bool MovesAtoms => Inner.MovesAtoms;

    // Where the sides of a branch on a draw have been merged, a limit that each gave as a number depends on that draw.
    protected virtual bool IsMinFixed => min.IsPlain;

    protected virtual bool IsMaxFixed => max.IsPlain;

    public override Real LogDensity(Real value)
    {
        var isReading = value.Resolved is { IsPlain: true, Plain: not double.NaN };
        if (isReading && !Inner.IsDiscrete && !(min.IsPlain && max.IsPlain) && !Inner.IsAtom(value).Indicator.Is(1))
            throw new ModelException(
                $"A censoring limit at {Site.OfCaller()} depends on a parameter or a draw. A reading would have a chance "
                    + "under one limit and a density under another, which cannot be compared. Give the limit as a "
                    + "number, or give the sensor its resolution: .Censored(min, max).Rounded(step)."
            )
            {
                IsRefusal = true,
            };
        return WithLimits(value, Inner.LogDensity(value));
    }

    public override Real Draw(Noise noise) => IfLegal(Limited(Inner.Draw(noise)));

    public override Real LogChance(Window window)
    {
        var hasMin = !min.Is(double.NegativeInfinity);
        var hasMax = !max.Is(double.PositiveInfinity);
        Truth holdsMin = hasMin ? window.StartsBy(min, Slack(min)) : false;
        Truth holdsMax = hasMax ? window.Reaches(max, Slack(max)) : false;
        var opened = window.Moved(holdsMin, double.NegativeInfinity, holdsMax, double.PositiveInfinity);
        var overlaps = window.Reaches(min, Slack(min)) & window.StartsBy(max, Slack(max));
        return IfLegal(If(overlaps, Tails.LogChance(Inner, opened), double.NegativeInfinity));
    }

    internal override Real LogDensityOfDraw(Real value) => WithLimits(value, Inner.LogDensityOfDraw(value));

    internal override Truth IsBeyondLimit(Real value) =>
        PassesAny(value, IsMinFixed, IsMaxFixed) | Inner.IsBeyondLimit(value);

    internal override Truth IsAtom(Real value) =>
        !IsImpossible(value) & (Reaches(value, min, -1) | Reaches(value, max, +1) | Inner.IsAtom(value));

    /// <summary>A reading that a limit rules out must not pass for that limit in a form around this one.</summary>
    internal override Real AsDrawn(Real reading) => If(IsImpossible(reading), reading, Limited(reading));

    /// <summary>Whether a number has no more than the seven digits that single precision gives back.</summary>
    private static bool IsShort(double number)
    {
        var digits = number * Math.Pow(10, 6 - Math.Floor(Math.Log10(Math.Abs(number))));
        return Math.Abs(digits - Math.Round(digits)) < 1e-8;
    }

    private static Real Excess(Real value, Real limit, int side) => side > 0 ? value - limit : limit - value;

    private Real Limited(Real value) =>
        If(Reaches(value, min, -1), min, If(Reaches(value, max, +1), max, Inner.AsDrawn(value)));

    private Real WithLimits(Real value, Real inside)
    {
        var density = inside;
        if (Reaches(value, min, -1) is var isLow && !isLow.Indicator.Is(0))
            density = If(isLow, Tails.LogChance(Inner, Window.UpTo(min)), density);
        if (Reaches(value, max, +1) is var isHigh && !isHigh.Indicator.Is(0))
            density = If(isHigh, Tails.LogChance(Inner, Window.From(max)), density);
        return IfLegal(If(IsImpossible(value), double.NegativeInfinity, density));
    }

    private Truth IsImpossible(Real value) => PassesAny(value, !IsMinFixed, !IsMaxFixed);

    private Truth PassesAny(Real value, Truth minCounts, Truth maxCounts) =>
        (minCounts && Passes(value, min, -1)) || (maxCounts && Passes(value, max, +1));

    /// <summary>Whether a value is at a limit, or beyond it on its side.</summary>
    private Truth Reaches(Real value, Real limit, int side)
    {
        if (limit.Is(side * double.PositiveInfinity))
            return false;
        var reaches = side > 0 ? value >= limit : value <= limit;
        if (Inner.HasAtoms)
            reaches |= Excess(Snapped(value), limit, side) >= -Slack(limit);
        return reaches | IsSingleOf(value, limit, side);
    }

    /// <summary>Whether a value is beyond a limit by more than rounding.</summary>
    private Truth Passes(Real value, Real limit, int side)
    {
        if (limit.Is(side * double.PositiveInfinity))
            return false;
        var slack = Slack(limit) + (Inner.IsDiscrete ? 0 : 2.3e-16 * Abs(limit));
        Truth isOff = Inner.HasAtoms ? Abs(Snapped(value) - limit) > slack : true;
        return Excess(value, limit, side) > slack & isOff & !IsSingleOf(value, limit, side);
    }

    /// <summary>Whether a reading is a fixed limit that has been through single precision.</summary>
    private Truth IsSingleOf(Real value, Real limit, int side)
    {
        if (Inner.IsDiscrete || !(side > 0 ? IsMaxFixed : IsMinFixed))
            return false;
        double single = (float)limit.Plain;
        return single == limit.Plain ? false : value == single && (Truth)IsShort(limit.Plain);
    }

    private Real IfLegal(Real result) => If(min < max, result, double.NaN);
}

/// <summary>
/// Limits that the model computes, so that a reading beyond one rules it out. On coroutines a draw is a plain number, so
/// only the type that a limit was given in can tell it from a fixed one.
/// </summary>
internal sealed class ModelledCensoredForm(Distribution inner, Real min, Real max, bool isMinFixed, bool isMaxFixed)
    : CensoredForm(inner, min, max)
{
    protected override bool IsMinFixed => isMinFixed && base.IsMinFixed;

    protected override bool IsMaxFixed => isMaxFixed && base.IsMaxFixed;
}
