using Probabilistic.Language;

namespace Probabilistic.Distributions;

/// <summary>A distribution that is made from another. Messages show the arguments of both.</summary>
internal abstract class SensorForm(Distribution inner, string name, string rule, params (string Name, Real Value)[] own)
    : Distribution,
        ICumulativeDistribution
{
    public override bool IsDiscrete => inner.IsDiscrete;

    internal override bool HasAtoms => true;

    // Where the inner one lists no arguments it is known by its density, and so this one must be.
    internal sealed override Signature Signature =>
        new(
            $"{name} {inner.Signature.Name}",
            inner.Signature.Arguments is [] ? [] : [.. inner.Signature.Arguments, .. own.Select(each => each.Name)],
            $"{inner.Signature.Rule}, and {rule}"
        );

    internal sealed override Real[] Arguments =>
        inner.Arguments is [] ? [] : [.. inner.Arguments, .. own.Select(each => each.Value)];

    protected Distribution Inner => inner;

    protected ICumulativeDistribution InnerTails { get; } = Tails.Of(inner);

    public abstract Real LogCdf(Real value);

    public abstract Real LogSurvival(Real value);

    /// <summary>A limit, moved so that it takes in a multiple of a step that equals it but for rounding.</summary>
    protected Real Widened(Real limit, int side) =>
        inner is RoundedForm && !Abs(limit).Is(double.PositiveInfinity) ? limit + side * 1e-10 * Abs(limit) : limit;
}

/// <summary>All that lies beyond a limit is reported as the limit.</summary>
internal sealed class CensoredForm(Distribution inner, Real min, Real max)
    : SensorForm(inner, "Censored", "min must be below max", ("min", min), ("max", max))
{
    public override Real Minimum => Max(Inner.Minimum, min);

    public override Real Maximum => Min(Inner.Maximum, max);

    public override Real Center => Clamp(Inner.Center, min, max);

    private Real Low => Widened(min, +1);

    private Real High => Widened(max, -1);

    public override Real LogDensity(Real value)
    {
        var density = Inner.LogDensity(value);
        if (!min.Is(double.NegativeInfinity))
            density = If(value <= Low, InnerTails.LogCdf(Low), density);
        if (!max.Is(double.PositiveInfinity))
            density = If(value >= High, InnerTails.LogSurvival(Tails.JustBelow(Inner, High)), density);
        return IfLegal(density);
    }

    public override Real Draw(Noise noise) => IfLegal(AsDrawn(Inner.Draw(noise)));

    public override Real LogCdf(Real value) =>
        IfLegal(If(value < min, double.NegativeInfinity, If(value >= High, 0, InnerTails.LogCdf(value))));

    public override Real LogSurvival(Real value) =>
        IfLegal(If(value < min, 0, If(value >= High, double.NegativeInfinity, InnerTails.LogSurvival(value))));

    /// <summary>A reading of the limit itself may have been through single precision.</summary>
    internal override Truth IsBeyondLimit(Real value) => value < min - 1e-6 * Abs(min) | value > max + 1e-6 * Abs(max);

    internal override Truth IsAtom(Real value) => value <= Low | value >= High | Inner.IsAtom(value);

    internal override Real AsDrawn(Real reading) =>
        If(reading <= Low, min, If(reading >= High, max, Inner.AsDrawn(reading)));

    private Real IfLegal(Real result) => If(min < max, result, double.NaN);
}

/// <summary>A draw is reported as the nearest multiple of a step.</summary>
internal sealed class RoundedForm(Distribution inner, double step)
    : SensorForm(inner, "Rounded", "the step must be positive", ("step", step))
{
    // In steps. A reading may have been through single precision or a change of units.
    private const double Allowance = 0.01;

    public override Real Minimum => Nearest(Inner.Minimum);

    public override Real Maximum => Nearest(Inner.Maximum);

    public override Real Center => Inner.Center;

    public override bool IsDiscrete => double.IsInteger(step);

    public override Real LogDensity(Real value)
    {
        var multiple = Round(value / step);
        var chance = Tails.Between(InnerTails, UpperEdge(multiple - 1), UpperEdge(multiple));
        return If(IsAtom(value), chance, double.NegativeInfinity);
    }

    public override Real Draw(Noise noise) => Nearest(Inner.Draw(noise));

    public override Real LogCdf(Real value) => InnerTails.LogCdf(UpperEdge(MultipleUpTo(value)));

    public override Real LogSurvival(Real value) => InnerTails.LogSurvival(UpperEdge(MultipleUpTo(value)));

    internal override Truth IsAtom(Real value) => Abs(value - Nearest(value)) <= Allowance * step;

    internal override Real AsDrawn(Real reading) => Nearest(Inner.AsDrawn(reading));

    private Real Nearest(Real value) => step * Round(value / step);

    private Real MultipleUpTo(Real value) => Floor((value + 1e-12 * Abs(value)) / step);

    /// <summary>A half goes up, so a chance on the edge itself belongs to the next multiple.</summary>
    private Real UpperEdge(Real multiple) => Tails.JustBelow(Inner, step * (multiple + 0.5));
}

/// <summary>A distribution given that its value lies in a window.</summary>
internal sealed class TruncatedForm(Distribution inner, Real min, Real max)
    : SensorForm(inner, "Truncated", "there must be some chance from min to max", ("min", min), ("max", max))
{
    public override Real Minimum => Max(Inner.Minimum, IsDiscrete ? Ceiling(min) : min);

    public override Real Maximum => Min(Inner.Maximum, IsDiscrete ? Floor(max) : max);

    public override Real Center => Quantile(0.5);

    internal override bool HasAtoms => Inner.HasAtoms;

    private Real Start => Tails.JustBelow(Inner, min);

    private Real LogMass
    {
        get
        {
            var logMass = Tails.Between(InnerTails, Start, max);
            return If(logMass > double.NegativeInfinity, logMass, double.NaN);
        }
    }

    public override Real LogDensity(Real value) =>
        If(value >= Widened(min, -1) & value <= Widened(max, +1), Inner.LogDensity(value), double.NegativeInfinity)
        - LogMass;

    public override Real Draw(Noise noise) => Quantile(noise.Uniform());

    public override Real LogCdf(Real value) =>
        If(value < min, double.NegativeInfinity, Tails.Between(InnerTails, Start, Min(value, max))) - LogMass;

    public override Real LogSurvival(Real value) =>
        If(value >= max, double.NegativeInfinity, Tails.Between(InnerTails, Max(value, Start), max)) - LogMass;

    internal override Truth IsBeyondLimit(Real value) => Inner.IsBeyondLimit(value);

    internal override Truth IsAtom(Real value) => Inner.IsAtom(value);

    internal override Real AsDrawn(Real reading) => Inner.AsDrawn(reading);

    /// <summary>The search is in whichever tail of the whole distribution has the more digits there.</summary>
    private Real Quantile(Real chance)
    {
        var logMass = LogMass;
        Real below = min.Is(double.NegativeInfinity) ? double.NegativeInfinity : InnerTails.LogCdf(Start);
        Real above = max.Is(double.PositiveInfinity) ? double.NegativeInfinity : InnerTails.LogSurvival(max);
        var logCdf = Tails.LogSum(below, logMass + Log(chance));
        var logSurvival = Tails.LogSum(above, logMass + Log1P(-chance));
        var isLow = logCdf < logSurvival;
        var found = Tails.Quantile(value =>
            (isLow && InnerTails.LogCdf(value) >= logCdf) || (!isLow && InnerTails.LogSurvival(value) <= logSurvival)
        );
        return Clamp(IsDiscrete ? Round(found) : Inner.AsDrawn(found), Minimum, Maximum);
    }
}
