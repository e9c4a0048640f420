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
    public static WarmUpState Estimate(PosteriorPlan plan, WarmUpState state, RandomStream random)
    {
        var particles = state.Population!.Resample(Math.Min(Points, plan.PointsOf(state)), random.Child(0));
        var isAdmitted = plan.TunesFilter && particles.All(particle => particle is { IsExact: false, Parts: null });
        if (!isAdmitted || state.Cost < CostlyPass || plan.Dimensions == 0)
            return state;
        var scaling = Fit(plan, plan.DensityOf(state) with { Scaling = null }, particles, random.Child(1));
        return state.After(2 * particles.Length) with { Scaling = scaling };
    }

    /// <summary>From the gap between two estimates at each particle.</summary>
    public static ParticleScaling Fit(
        PosteriorPlan plan,
        PosteriorDensity density,
        Evaluation[] particles,
        RandomStream random
    )
    {
        double[] WithGap(int index)
        {
            double Estimate(int run) =>
                density.At(particles[index].Position, random.Child(2 * index + run)).LogLikelihood;
            var gap = Estimate(0) - Estimate(1);
            return [.. particles[index].Position, double.IsNaN(gap) ? MostGap : Math.Clamp(gap, -MostGap, MostGap)];
        }

        var sample = WeightedSample.Of(plan.Map(particles.Length, WithGap));
        var axes = sample.Axes(MapAxis.Plain);
        int[] coordinates = [.. Enumerable.Range(0, sample.Dimensions - 1)];
        var fitting = new ConditionalFitting(sample.On(axes), response: coordinates.Length, coordinates, linked: []);
        var noise = fitting.Curved();
        var scaling = new ParticleScaling(axes[..^1], noise, fitting.LogSds(noise).Average(), MeanFactor: 1);
        return scaling with { MeanFactor = particles.Average(particle => scaling.FactorAt(particle.Position)) };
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
