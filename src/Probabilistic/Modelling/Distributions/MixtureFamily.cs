namespace Probabilistic.Modelling;

/// <summary>
/// One of some distributions, chosen by weight. Where one gives a value a chance of its own, the densities of the
/// others count for nothing beside it.
/// </summary>
internal sealed class MixtureFamily(Real[] weights, Distribution[] parts)
    : Distribution,
        ICumulativeDistribution,
        IWindowed
{
    private readonly CategoricalFamily choice = new(weights);

    public override Real Minimum => parts.Select(part => part.Minimum).Aggregate(Min);

    public override Real Maximum => parts.Select(part => part.Maximum).Aggregate(Max);

    public override Real Center =>
        IsAngle ? Atan2(Mean(part => Sin(part.Center)), Mean(part => Cos(part.Center))) : Mean(part => part.Center);

    public override bool IsDiscrete =>
        parts.Any(part => part.IsDiscrete) && parts.All(part => part.IsDiscrete || part.IsAssignment);

    internal override bool IsAngle => parts.All(part => part.IsAngle);

    internal override bool HasAtoms => parts.Any(part => part.HasAtoms);

    internal override bool MovesAtoms => parts.Any(part => part.MovesAtoms);

    internal override Signature Signature =>
        new(
            $"Mixture of {string.Join(" and ", parts.Select(part => part.Signature.Name))}",
            ListsArguments ? [.. parts.SelectMany(part => part.Signature.Arguments.Prepend("weight"))] : [],
            string.Join("; ", parts.Append(choice).Select(part => part.Signature.Rule).Distinct())
        )
        {
            IsAngle = IsAngle,
        };

    internal override Real[] Arguments =>
        ListsArguments ? [.. parts.SelectMany((part, index) => part.Arguments.Prepend(weights[index]))] : [];

    private bool ListsArguments => parts.All(part => part.Arguments.Length > 0);

    public override Real LogDensity(Real value)
    {
        if (value.Resolved is { IsPlain: true, Plain: not double.NaN })
            RequireComparable(value);

        // A censored part gives nothing beyond its limit. Only if all parts are so is such a reading taken for the
        // limit.
        var isBeyondAll = IsBeyondLimit(value);
        if (!isBeyondAll.Indicator.Is(0))
            value = If(isBeyondAll, Clamp(value, Minimum, Maximum), value);
        var isAtom = IsAtom(value);
        Real Counted(Distribution part) =>
            If(
                part.IsBeyondLimit(value) | isAtom & !IsAtomOf(part, value),
                double.NegativeInfinity,
                LogDensityOf(part, value)
            );
        return LogMean(Counted);
    }

    public override Real Draw(Noise noise)
    {
        var chosen = choice.Draw(noise);
        var drawn = parts[0].Draw(noise);
        for (var index = 1; index < parts.Length; index++)
            drawn = If(chosen == index, parts[index].Draw(noise), drawn);
        return drawn + 0 * chosen;
    }

    // Rounding must not leave a tail that is certain a little short of 1, or above.
    public Real LogCdf(Real value) => If(value >= Maximum, 0, LogChance(Window.UpTo(value)));

    public Real LogSurvival(Real value) => If(value < Minimum, 0, LogChance(Window.Above(value)));

    public Real LogChance(Window window) => Min(LogMean(part => Tails.LogChance(part, window)), 0);

    internal override Real Slack(Real limit) => parts.Select(part => part.Slack(limit)).Aggregate(Max);

    internal override Truth IsAtom(Real value) =>
        parts.Select(part => IsAtomOf(part, value)).Aggregate((first, second) => first | second);

    internal override Truth IsBeyondLimit(Real value) =>
        parts.Select(part => part.IsBeyondLimit(value)).Aggregate((first, second) => first & second);

    internal override Real AsDrawn(Real reading) => IsAngle ? Wrapped(reading) : reading;

    private static Truth IsAtomOf(Distribution part, Real value) =>
        (part.IsCertain && value == part.Center)
        || (!part.IsCertain && !part.IsBeyondLimit(value) && part.IsAtom(value));

    /// <summary>A part without spread, unlike a draw or a sensor, has a chance of 1 at its value.</summary>
    private static Real LogDensityOf(Distribution part, Real value) =>
        part.IsCertain.Indicator.Is(0)
            ? part.LogDensity(value)
            : If(part.IsCertain, Tails.LogOf(value == part.Center), part.LogDensity(value));

    /// <summary>A reading must have a chance of its own wherever a limit moves to, or nowhere.</summary>
    private void RequireComparable(Real reading)
    {
        var isMoved = Array.Exists(parts, part => part.MovesAtoms && !part.IsAtom(reading).Indicator.IsPlain);
        if (
            !isMoved
            || IsAtom(reading).Indicator.Is(1)
            || Array.TrueForAll(parts, part => part.IsDiscrete || part.IsAssignment || part.MovesAtoms)
        )
            return;
        throw new ModelException(
            $"A truncation limit at {Site.OfCaller()} depends on a parameter or a draw. A reading would have a chance "
                + "under one limit and a density under another, which cannot be compared. Give the limit as a number, "
                + "or round the whole mixture: Mixture(…).Rounded(step)."
        )
        {
            IsRefusal = true,
        };
    }

    private Real Mean(Func<Distribution, Real> of) =>
        Sparse.Dot(parts.Length, index => weights[index], index => of(parts[index])) / Sparse.Sum(weights);

    private Real LogMean(Func<Distribution, Real> logOf) =>
        parts.Select((part, index) => choice.LogDensity(index) + logOf(part)).Aggregate(Tails.LogSum);
}
