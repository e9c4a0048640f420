using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The prior as tempering can begin from it, with a wide stand-in about the start for each improper one. Near the start,
/// a narrow one stands in for each parameter that the model gives a start.
/// </summary>
internal sealed class ProperPrior(ParameterSpace space)
{
    private const double WideLogSd = 3;
    private const double NearLogSd = 0.3;
    private const double NearShare = 0.05;

    private readonly double[] start = space.Start.Unconstrained;

    /// <summary>That of the flat priors with two bounds, whose density is 1.</summary>
    public double LogFlatMass { get; } = LogFlatMassAt(space, space.Start.Values);

    /// <summary>Null if rounding put the draw on a bound, or an extreme value made a later prior illegal.</summary>
    public double[]? TryDraw(bool isNearStart, RandomStream random)
    {
        var noise = new ParticleNoise(random);
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds) =>
            StandIn(isNearStart, index, parameter, bounds) is { } standIn
                ? bounds.FromUnconstrained(standIn.Draw(noise).Value)
                : parameter.Prior.Draw(noise).Value;
        try
        {
            return space.Walk(Choose) is { IsInside: true } point ? point.Unconstrained : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }

    /// <summary>On the unconstrained scale.</summary>
    public double LogDensity(bool isNearStart, Evaluation at)
    {
        if (!isNearStart && !space.HasFlatPrior)
            return at.LogPrior;
        var unconstrained = at.Position;
        var replacements = new double[unconstrained.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            var value = bounds.FromUnconstrained(unconstrained[index]);
            if (StandIn(isNearStart, index, parameter, bounds) is { } standIn)
            {
                var own = parameter.Prior.LogDensity(value).Value + Math.Log(bounds.Slope(value));
                replacements[index] = standIn.LogDensity(unconstrained[index]).Value - own;
            }
            else if (parameter.Prior is FlatPrior)
                replacements[index] = -Math.Log(bounds.Max - bounds.Min);
            return value;
        }

        space.Walk(Choose);
        return at.LogPrior + replacements.Sum();
    }

    /// <summary>
    /// Whether the prior's mass is 1, so that there is an evidence. A flat prior between bounds that move has the same
    /// density at every width, and its mass is not known.
    /// </summary>
    public bool IsProper()
    {
        const int Probes = 8;
        bool HasSameMass(int probe) =>
            TryDraw(isNearStart: false, RandomStream.FromSeed(probe)) is not { } position
            || LogFlatMassAt(space, space.AtUnconstrained(position).Values) == LogFlatMass;
        return !space.HasFlatPrior || (space.Improper.Length == 0 && Enumerable.Range(0, Probes).All(HasSameMass));
    }

    private static double LogFlatMassAt(ParameterSpace space, double[] values)
    {
        var logWidths = new double[values.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            if (parameter.Prior is FlatPrior && !ParameterSpace.IsImproper(parameter, bounds))
                logWidths[index] = Math.Log(bounds.Max - bounds.Min);
            return values[index];
        }

        space.Walk(Choose);
        return logWidths.Sum();
    }

    /// <summary>On the unconstrained scale. With no bound the units are unknown, so the tails are heavy.</summary>
    private Distribution? StandIn(bool isNearStart, int index, Checkpoint.Parameter parameter, Interval bounds)
    {
        var isNear = isNearStart && parameter.Start is not null;
        if (!isNear && !ParameterSpace.IsImproper(parameter, bounds))
            return null;
        if (bounds.IsBounded)
            return Normal(start[index], isNear ? NearLogSd : WideLogSd);
        var size = start[index] == 0 ? 1 : Math.Abs(start[index]);
        return Cauchy(start[index], isNear ? NearShare * size : size);
    }
}
