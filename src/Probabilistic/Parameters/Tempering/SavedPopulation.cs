using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>The warm-up to and from the weighted sample that a state file keeps of it.</summary>
internal static class SavedPopulation
{
    /// <summary>A pass that does not begin at the prior has targets of its own, so it is kept only once it has ended.</summary>
    public static PopulationDocument? Of(WarmUpState state, bool isFinal = false) =>
        state.Phase == WarmUpPhase.Finished ? state.FinalSample
        : state.FirstPass is { } first
            ? Of(state with { Exponent = 1, LogMass = first.LogMass }, first.Population, isFinal)
        : state.Population is { } population && (state.Origin == Origin.Prior || state.Exponent == 1)
            ? Of(state, population, isFinal)
        : null;

    /// <summary>A new warm-up, which has another release's population if that is still of use. Its points are evaluated afresh.</summary>
    public static WarmUpState Restore(PopulationDocument? saved, PosteriorPlan plan)
    {
        var fresh = new WarmUpState { Modes = [], Filter = plan.Target.Filter };
        if (saved is null)
            return fresh;
        var state = fresh with
        {
            Stages = saved.Iterations + 1,
            Exponent = saved.Exponent,
            LogMass = saved.LogMass,
            Filter = new FilterSize(Enum.Parse<Proposal>(saved.Proposal), saved.Particles),
            WasTempered = true,
        };
        var density = plan.DensityOf(state);
        var random = plan.Random.Child(saved.Iterations);
        var found = plan.Map(saved.Points.Length, index => density.At(saved.Points[index], random.Child(index)));
        var population = WeightedParticles.Of(found.Zip(saved.Weights));
        if (population.Particles.Length == 0)
            return fresh;
        state = plan.Mover.Refit(state with { Population = population, Cost = density.CostAt(population.Particles) });
        return state.Proposal is null ? fresh : state;
    }

    private static PopulationDocument Of(WarmUpState state, WeightedParticles sample, bool isFinal) =>
        new(
            [.. sample.Particles.Select(particle => particle.Position)],
            sample.Weights,
            state.Exponent,
            state.LogMass,
            isFinal,
            state.Stages,
            state.Filter.Particles,
            state.Filter.Proposal.ToString()
        );
}
