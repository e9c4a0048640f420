using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>Keeps the noise of the tempered log-likelihood in bounds where the population lies.</summary>
internal static class FilterAdaptation
{
    private const int Points = 48;
    private const double MostGrowth = 4;

    public static WarmUpState Tuned(PosteriorPlan plan, WarmUpState state, RandomStream random)
    {
        var density = plan.DensityOf(state);
        var isLastChoice = state is { Phase: WarmUpPhase.Refining, StagesOfPhase: 1 };
        var particles = state.Population!.Resample(isLastChoice ? 2 * Points : Points, random.Child(0));
        state = state with { Cost = density.CostAt(particles) };
        if (!plan.TunesFilter || particles.All(particle => particle.IsExact))
            return state;

        double[][] near = [.. particles.Select(particle => particle.Position)];
        var noiseShare = density.Panel?.NoiseShare(plan, density, near, random.Child(1)) ?? 1;
        var isGuided = state.Filter.Proposal != Proposal.Bootstrap;
        var isOpen = plan.Options.Proposal == Proposal.Bootstrap && (!isGuided || isLastChoice);
        var tuner = FilterTuner.ForSampling(
            PosteriorPlan.Variance / noiseShare / Math.Max(state.Exponent * state.Exponent, 1e-100)
        ) with
        {
            MostCost = Math.Min(MostGrowth * state.Cost, plan.MostCost) / (state.Scaling?.MeanFactor ?? 1),
            KeepsProposal = !isOpen,
            Threads = plan.Threads,
        };

        // A guide is held against the bootstrap once more at the posterior, with particles enough for that to judge.
        var first = isOpen && isGuided ? Plain(density.Target, particles[0].Point!, tuner) : density.Target;
        var tuned = tuner.Tune(first, near, random.Child(2));
        state = state with { Work = state.Work + tuned.Work };

        // While the exponent rises the noise does too, so a few particles less would only be put back.
        var (present, wanted) = (state.Filter, tuned.Target.Filter);
        var isSlightlyFewer =
            wanted.Particles <= present.Particles && 2 * wanted.Particles > present.Particles && !isLastChoice;
        return wanted == present || (isSlightlyFewer && wanted.Proposal == present.Proposal)
            ? state
            : Reestimated(plan, state with { Filter = wanted }, random.Child(3));
    }

    private static Target Plain(Target guided, Point near, FilterTuner tuner)
    {
        var plain = guided.With(new FilterSize(Proposal.Bootstrap, 1));
        var affordable = tuner.Particles(plain, near, variance: double.MaxValue);
        return plain.With(plain.Filter with { Particles = Lanes.Pad((int)affordable) });
    }

    /// <summary>
    /// The lucky estimates of a noisier filter would hold the particles still. Fresh ones are not quite the new target's
    /// either, which the moves mend; and this is warm-up, on which no chain's exactness rests.
    /// </summary>
    private static WarmUpState Reestimated(PosteriorPlan plan, WarmUpState state, RandomStream random)
    {
        var density = plan.DensityOf(state);
        var particles = state.Population!.Resample(plan.PointsOf(state), random.Child(-1));
        Evaluation Fresh(int index) =>
            density.At(particles[index].Position, random.Child(index)) is { IsPossible: true } fresh
                ? fresh
                : particles[index];
        state = state with
        {
            Population = WeightedParticles.Of(plan.Map(particles.Length, Fresh)),
            Cost = density.CostAt(particles),
        };
        return state.After(particles.Length);
    }
}
