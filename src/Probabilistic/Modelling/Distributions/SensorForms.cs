namespace Probabilistic.Modelling;

/// <summary>A distribution that is made from another. Messages show the arguments of both.</summary>
internal abstract class SensorForm(Distribution inner) : Distribution, ICumulativeDistribution, IWindowed
{
    public override bool IsDiscrete => inner.IsDiscrete;

    internal override bool HasAtoms => true;

    // Where the inner one lists no arguments it is known by its density, and so this one must be.
    internal sealed override Signature Signature
    {
        get
        {
            var (within, own) = (inner.Signature, Form);
            return new(
                $"{own.Name} {within.Name}",
                within.Arguments is [] ? [] : [.. within.Arguments, .. own.Arguments],
                $"{within.Rule}, and {own.Rule}"
            );
        }
    }

    internal sealed override Real[] Arguments => inner.Arguments is [] ? [] : [.. inner.Arguments, .. OwnArguments];

    protected Distribution Inner => inner;

    /// <summary>Its own name, arguments and rule, without the inner one's.</summary>
    protected abstract Signature Form { get; }

    protected abstract Real[] OwnArguments { get; }

    protected ICumulativeDistribution InnerTails { get; } = Tails.Of(inner);

    public Real LogCdf(Real value) => LogChance(Window.UpTo(value));

    public Real LogSurvival(Real value) => LogChance(Window.Above(value));

    public abstract Real LogChance(Window window);

    internal override Real Slack(Real limit) => inner.Slack(limit);

    /// <summary>The value that a reading stands for, where the inner one allows for error in it.</summary>
    protected Real Snapped(Real reading) =>
        inner.HasAtoms ? If(inner.IsAtom(reading), inner.AsDrawn(reading), reading) : reading;
}

/// <summary>A draw is reported as the nearest multiple of a step.</summary>
internal sealed class RoundedForm(Distribution inner, double step) : SensorForm(inner)
{
    // In steps. A reading may have been through single precision or a change of units, and a limit through arithmetic.
    private const double ReadingAllowance = 0.01;
    private const double LimitAllowance = 1e-6;

    protected override Signature Form => new("Rounded", ["step"], "the step must be positive");

    protected override Real[] OwnArguments => [step];

    public override Real Minimum => Nearest(Inner.Minimum);

    public override Real Maximum => Nearest(Inner.Maximum);

    public override Real Center => Inner.Center;

    public override bool IsDiscrete => double.IsInteger(step);

    public override Real LogDensity(Real value)
    {
        var multiple = Round(value / step);
        return If(IsAtom(value), OfMultiples(multiple, multiple, count: 1), double.NegativeInfinity);
    }

    public override Real Draw(Noise noise) => Nearest(Inner.Draw(noise));

    public override Real LogChance(Window window)
    {
        var steps = window.InUnitsOf(step);
        var (first, last) = steps.WholeNumbers(
            Allowance(LimitAllowance, steps.Low),
            Allowance(LimitAllowance, steps.High)
        );
        return OfMultiples(first, last, If(first <= last, last - first + 1, 0));
    }

    internal override Truth IsAtom(Real value)
    {
        var steps = value / step;
        return Abs(steps) < double.PositiveInfinity & Abs(steps - Round(steps)) <= ReadingAllowance + LastBits(steps);
    }

    internal override Real Slack(Real limit) => step * Allowance(LimitAllowance, limit / step);

    internal override Real AsDrawn(Real reading) => Nearest(Inner.AsDrawn(reading));

    private static Real LastBits(Real steps) => 5e-16 * Abs(steps);

    private static Real Allowance(double least, Real steps) => Min(least + LastBits(steps), 0.25);

    private Real Nearest(Real value) => step * Round(value / step);

    /// <summary>
    /// A half goes up, so a chance on an edge belongs to the next multiple. Counted in steps the edges are exact, so a
    /// normal is brought to them.
    /// </summary>
    private Real OfMultiples(Real first, Real last, Real count) =>
        Inner is Gaussian normal
            ? Tails.LogChance(normal.InUnitsOf(step), new(first - 0.5, true, last + 0.5, false, count))
            : Tails.LogChance(Inner, new(step * (first - 0.5), true, step * (last + 0.5), false, step * count));
}

/// <summary>A distribution given that its value lies in a window.</summary>
internal sealed class TruncatedForm(Distribution inner, Real min, Real max) : SensorForm(inner)
{
    protected override Signature Form => new("Truncated", ["min", "max"], "there must be some chance from min to max");

    protected override Real[] OwnArguments => [min, max];

    public override Real Minimum => Max(Inner.Minimum, IsDiscrete ? Ceiling(min) : min);

    public override Real Maximum => Min(Inner.Maximum, IsDiscrete ? Floor(max) : max);

    public override Real Center => Quantile(0.5);

    internal override bool HasAtoms => Inner.HasAtoms;

    internal override bool MovesAtoms =>
        Inner.MovesAtoms || (HasAtoms && !(min.Resolved.IsPlain && max.Resolved.IsPlain));

    private Window Kept => Window.Closed(min, max);

    /// <summary>
    /// It is rounded up by its own error. Far out it nearly cancels the log-density, and what rounding leaves of the two
    /// must not raise a likelihood.
    /// </summary>
    private Real LogMass
    {
        get
        {
            var logMass = Tails.LogChance(Inner, Kept);
            return If(logMass > double.NegativeInfinity, logMass * (1 - 4e-15), double.NaN);
        }
    }

    public override Real LogDensity(Real value)
    {
        var logMass = LogMass;
        var inside = Inner is Family family
            ? family.LogDensityWithin(Kept, value, logMass)
            : Inner.LogDensity(value) - logMass;
        return If(logMass <= 1, If(Holds(value), inside, double.NegativeInfinity), double.NaN);
    }

    public override Real Draw(Noise noise) => Quantile(noise.Uniform());

    public override Real LogChance(Window window)
    {
        var cutsLow = window.StartsBy(min, Slack(min));
        var cutsHigh = window.Reaches(max, Slack(max));
        var logMass = LogMass;
        var part = window.Moved(cutsLow, min, cutsHigh, max);
        var share = Inner is Family family
            ? family.LogChanceWithin(Kept, part, logMass)
            : Tails.LogChance(Inner, part) - logMass;
        return If(logMass <= 1, If(cutsLow & cutsHigh, 0, Min(share, 0)), double.NaN);
    }

    internal override Truth IsBeyondLimit(Real value) => Inner.IsBeyondLimit(value);

    internal override Truth IsAtom(Real value) => Inner.IsAtom(value) && Holds(value);

    internal override Real AsDrawn(Real reading) => Inner.AsDrawn(reading);

    private Truth Holds(Real reading)
    {
        var value = Snapped(reading);
        return Kept.Holds(value, Slack(value));
    }

    /// <summary>
    /// The search is in whichever tail of the whole distribution has the more digits there. In a window so narrow that
    /// neither has many, it is in the window's own chances, which cost more.
    /// </summary>
    private Real Quantile(Real chance)
    {
        var kept = Kept;
        var logMass = LogMass;
        Real below = kept.IsOpenBelow
            ? double.NegativeInfinity
            : Tails.LogChance(Inner, Window.UpTo(min) with { HoldsHigh = false });
        Real above = kept.IsOpenAbove ? double.NegativeInfinity : InnerTails.LogSurvival(max);
        var logPart = logMass + Log(chance);
        var logCdf = Tails.LogSum(below, logPart);
        var logSurvival = Tails.LogSum(above, logMass + Log1P(-chance));
        var isLow = logCdf < logSurvival;
        Truth isNarrow = kept.IsOpenBelow || kept.IsOpenAbove ? false : logMass < Min(below, above) - 15;
        Truth InTail(Real value) =>
            (isLow && InnerTails.LogCdf(value) >= logCdf) || (!isLow && InnerTails.LogSurvival(value) <= logSurvival);
        Truth InWindow(Real value) =>
            value >= min && Tails.LogChance(Inner, Window.Closed(min, Min(value, max))) >= logPart;
        var found = Tails.Quantile(value => (isNarrow && InWindow(value)) || (!isNarrow && InTail(value)));
        return Clamp(IsDiscrete ? Round(found) : Inner.AsDrawn(found), Minimum, Maximum);
    }
}
