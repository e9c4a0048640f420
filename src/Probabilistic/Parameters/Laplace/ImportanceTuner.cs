using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Chooses the draws that correct a Laplace likelihood, and says whether they can be trusted.</summary>
/// <param name="setting">Its target is the approximation, anchored at the point.</param>
/// <param name="point">Where.</param>
/// <param name="stream">The pilot runs' numbers.</param>
internal sealed class ImportanceTuner(SearchSetting setting, Point point, RandomStream stream)
{
    private const int MostDraws = 1 << 14;

    // What a second mode, or the particle filter, may add to the log-likelihood.
    private const double Negligible = 0.05;

    private readonly Objective objective = new(setting);
    private readonly RandomSequence random = new(stream);

    public double Work => objective.Work;

    /// <summary>The sd of the corrected log-likelihood, above which the weights are poor.</summary>
    public double TolerableNoise { get; private set; } = 0.3;

    public bool HasOtherModes =>
        setting.Target.WithLaplace(estimator => estimator.LogMassElsewhere(point.Values)) > Negligible;

    private WeightPilot Pilot =>
        field ??= setting.Target.WithLaplace(estimator => estimator.Pilot(point.Values, random.Stream()));

    /// <summary>The draws for a fit. Null if no number that can be afforded would do.</summary>
    /// <param name="spare">The work of an evaluation that may go to a noise of 0.1.</param>
    /// <param name="most">That which may go to a tolerable one.</param>
    public ImportanceSize? ForFitting(double spare, double most)
    {
        const double WantedNoise = 0.1;
        const int Growth = 4;

        // A longer chain has smaller standard errors, over which the noise changes less.
        TolerableNoise *= Math.Sqrt(Math.Max(Pilot.Blocks / 4.0, 1));
        for (var size = new ImportanceSize(2 * ImportanceSampler.Width, Pilot.BlockLength); ; )
        {
            var noise = NoiseOf(size, runs: 8) / Math.Sqrt(Growth);
            size = size with { Draws = Growth * size.Draws };
            var next = Growth * setting.Target.With(size).CostAt(point.Unconstrained);
            if (noise <= WantedNoise || (noise <= TolerableNoise && next > spare))
                return size;

            // A long chain's errors allow for the noise, so the most that can be afforded is better than none.
            if (next > most || size.Draws == MostDraws)
                return size.BlockLength > 0 && noise <= 2 * TolerableNoise ? size : null;
        }
    }

    /// <summary>The fewest draws that keep the log-likelihood's sd within a bound, without blocks. Null if they cost too much.</summary>
    public ImportanceSize? ForSampling(double noise, double most)
    {
        const int Runs = 24;

        bool IsAffordable(ImportanceSize size) =>
            size.Draws <= MostDraws && setting.Target.With(size).CostAt(point.Unconstrained) <= most;
        for (
            var size = new ImportanceSize(ImportanceSampler.Width);
            Pilot.Blocks == 1 && IsAffordable(size);
            size = new(2 * size.Draws)
        )
            if (NoiseOf(size, Runs) <= noise)
                return size;

        return null;
    }

    public RepeatedEstimate Measure(ImportanceSize size, int runs = 8)
    {
        objective.Use(setting.Target.With(size), point);
        return objective.Repeat(point.Unconstrained, random.Stream(), runs);
    }

    /// <summary>
    /// Even weights do not show what lies far from the mode. A particle filter may, since it is seldom much too high.
    /// </summary>
    /// <param name="corrected">The objective at the point.</param>
    /// <param name="work">What the filter may take.</param>
    public bool IsBelowFilter(RepeatedEstimate corrected, double work)
    {
        const int Runs = 4;
        const int MostParticles = 256;

        var plain = setting.Target.With(laplace: null);
        var particles = (int)
            Math.Min(
                work / Runs / plain.WithEngine(engine => PassCost.OfParticle(engine, point.Values, Proposal.Bootstrap)),
                MostParticles
            );
        if (particles < FilterTuner.FewestParticles || plain.HasDiffuseDraws)
            return false;

        objective.Use(plain.With(new FilterSize(Proposal.Bootstrap, Lanes.Pad(particles))), point);
        var filtered = objective.At([.. Enumerable.Repeat(point.Unconstrained, Runs)], random.Stream());

        // Two noisy estimates of one number are seldom so far apart in all four runs.
        return filtered.Min() > corrected.Log + 3 * corrected.Error + Negligible + 2 * Statistics.Sd(filtered);
    }

    private double NoiseOf(ImportanceSize size, int runs)
    {
        // So noisy an estimate is of no use, and need not be measured.
        const double Hopeless = 2;

        var least = Math.Sqrt(Pilot.Variance / size.Draws);
        return least > Hopeless ? least : Math.Max(least, Measure(size, runs).Noise);
    }
}
