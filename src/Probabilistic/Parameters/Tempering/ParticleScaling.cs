using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Gives a filter more particles where it is noisier, since a chain sticks there. The count depends on the position
/// alone, so each estimate is still unbiased.
/// </summary>
/// <param name="Axes">How each coordinate is standardised.</param>
/// <param name="Noise">Has the log of the estimate's sd, as a curve in those.</param>
/// <param name="UsualLogSd">Its mean over the posterior.</param>
/// <param name="MeanFactor">The mean of <see cref="FactorAt"/> there.</param>
internal sealed record ParticleScaling(MapAxis[] Axes, Conditional Noise, double UsualLogSd, double MeanFactor)
{
    private const int Points = 500;
    private const double MostGap = 6;
    private const double LeastFactor = 0.5;
    private const double MostFactor = 8;

    // Cheaper chains can afford to be run for longer instead.
    private const double CostlyPass = 5e7;

    /// <summary>The same state, with a scaling if its filter is costly and tunes its own particles.</summary>
    public static TemperingState Learn(TemperingSetting setting, TemperingState state, RandomStream random)
    {
        var members = state.Population!.Resample(Math.Min(Points, setting.PointsOf(state)), random.Child(0));
        var isAdmitted = setting.Particles is null && members.All(member => member is { IsExact: false, Parts: null });
        if (!isAdmitted || state.Cost < CostlyPass || setting.Dimensions == 0)
            return state;
        var scaling = Fit(setting, setting.DensityOf(state) with { Scaling = null }, members, random.Child(1));
        return state with { Scaling = scaling, Work = state.Work + 2 * members.Length * state.Cost };
    }

    /// <summary>From the gap between two estimates at each member.</summary>
    public static ParticleScaling Fit(
        TemperingSetting setting,
        PosteriorDensity density,
        Member[] members,
        RandomStream random
    )
    {
        double[] WithGap(int index)
        {
            double Estimate(int run) =>
                density.Measure(members[index].Unconstrained, random.Child(2 * index + run)).Member.LogLikelihood;
            var gap = Estimate(0) - Estimate(1);
            return [.. members[index].Unconstrained, double.IsNaN(gap) ? MostGap : Math.Clamp(gap, -MostGap, MostGap)];
        }

        var sample = WeightedSample.Of(setting.Map(members.Length, WithGap));
        var axes = sample.Axes(MapAxis.Plain);
        int[] coordinates = [.. Enumerable.Range(0, sample.Dimensions - 1)];
        var fitting = new ConditionalFitting(sample.On(axes), response: coordinates.Length, coordinates, linked: []);
        var noise = fitting.Curved();
        var scaling = new ParticleScaling(axes[..^1], noise, fitting.LogSds(noise).Average(), MeanFactor: 1);
        return scaling with { MeanFactor = members.Average(member => scaling.FactorAt(member.Unconstrained)) };
    }

    public FilterSize At(double[] unconstrained, FilterSize usual) =>
        usual with
        {
            Particles = Lanes.Pad((int)Math.Ceiling(usual.Particles * FactorAt(unconstrained))),
        };

    /// <summary>In steps of √2, so that a thread needs only a few filters.</summary>
    private double FactorAt(double[] unconstrained)
    {
        var logSd = Noise.LogSdAt([
            .. Axes.Select(axis => axis.Clamp(axis.ToStandard(unconstrained[axis.Coordinate]))),
        ]);
        var factor = Math.Clamp(Math.Exp(2 * (logSd - UsualLogSd)), LeastFactor, MostFactor);
        return Math.Pow(2, Math.Round(2 * Math.Log2(factor)) / 2);
    }
}
