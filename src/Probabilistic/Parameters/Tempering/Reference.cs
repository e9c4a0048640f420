using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The distribution from which tempering begins: the prior, with a wide stand-in about the start for each improper one.
/// </summary>
/// <param name="space">The parameters.</param>
/// <param name="isNearStart">Whether to keep close to each start that the model gives, in place of its prior.</param>
internal sealed class Reference(ParameterSpace space, bool isNearStart)
{
    private const double WideLogSd = 3;
    private const double NearLogSd = 0.3;
    private const double NearShare = 0.05;

    private readonly double[] start = space.Start.Unconstrained;
    private readonly double logFlatMass = LogFlatMass(space, space.Start.Values);

    /// <summary>Null if rounding put the draw on a bound, or an extreme value made a later prior illegal.</summary>
    public Point? TryDraw(RandomStream random)
    {
        var noise = new ParticleNoise(random);
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds) =>
            StandIn(index, parameter, bounds) is { } standIn
                ? bounds.FromUnconstrained(standIn.Draw(noise).Value)
                : parameter.Prior.Draw(noise).Value;
        try
        {
            return space.Walk(Choose) is { IsInside: true } point ? point : null;
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            return null;
        }
    }

    /// <summary>The point, and both log-densities on the unconstrained scale.</summary>
    public (Point Point, double LogPrior, double LogReference) At(double[] unconstrained)
    {
        var replacements = new double[unconstrained.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            var value = bounds.FromUnconstrained(unconstrained[index]);
            if (StandIn(index, parameter, bounds) is { } standIn)
            {
                var own = parameter.Prior.LogDensity(value).Value + Math.Log(bounds.Slope(value));
                replacements[index] = standIn.LogDensity(unconstrained[index]).Value - own;
            }
            else if (parameter.Prior is FlatPrior)
                replacements[index] = -Math.Log(bounds.Max - bounds.Min);
            return value;
        }

        var point = space.Walk(Choose) with { Unconstrained = unconstrained };
        return (point, point.LogUnconstrainedPrior - logFlatMass, point.LogUnconstrainedPrior + replacements.Sum());
    }

    /// <summary>
    /// Whether the prior's mass is 1, so that there is an evidence. A flat prior between bounds that move has the same
    /// height at every width, and its mass is not known.
    /// </summary>
    public bool IsProper()
    {
        const int Probes = 8;
        bool HasSameMass(int probe) =>
            TryDraw(RandomStream.FromSeed(probe)) is not { } point || LogFlatMass(space, point.Values) == logFlatMass;
        return space.Improper.Length == 0 && Enumerable.Range(0, Probes).All(HasSameMass);
    }

    private static double LogFlatMass(ParameterSpace space, double[] values)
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
    private Distribution? StandIn(int index, Checkpoint.Parameter parameter, Interval bounds)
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
