using Probabilistic.Distributions;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Tempering;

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

    private readonly double[] start = space.Start.Free;

    /// <summary>On the unconstrained scale. Null if rounding put the draw on a bound.</summary>
    public double[]? Draw(RandomStream random)
    {
        var noise = new ParticleNoise(random);
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds) =>
            StandIn(index, parameter, bounds) is { } standIn
                ? bounds.FromFree(standIn.Draw(noise).Value)
                : parameter.Prior.Draw(noise).Value;
        return space.Walk(Choose) is { IsInside: true } point ? point.Free : null;
    }

    /// <summary>The point, and both log-densities on the unconstrained scale. Between two bounds, flat is uniform.</summary>
    public (Point Point, double LogPrior, double LogReference) At(double[] free)
    {
        var normalisers = new double[free.Length];
        var replacements = new double[free.Length];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            var value = bounds.FromFree(free[index]);
            if (parameter.Prior is FlatPrior && !ParameterSpace.IsImproper(parameter, bounds))
                normalisers[index] = -Math.Log(bounds.Max - bounds.Min);
            if (StandIn(index, parameter, bounds) is { } standIn)
            {
                var own = parameter.Prior.LogDensity(value).Value + normalisers[index] + Math.Log(bounds.Slope(value));
                replacements[index] = standIn.LogDensity(free[index]).Value - own;
            }

            return value;
        }

        var point = space.Walk(Choose) with { Free = free };
        var logPrior = point.LogFreePrior + normalisers.Sum();
        return (point, logPrior, logPrior + replacements.Sum());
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
