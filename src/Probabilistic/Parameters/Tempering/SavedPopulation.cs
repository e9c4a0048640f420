using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>A tempered run to and from the weighted sample that a state file keeps of it.</summary>
internal static class SavedPopulation
{
    /// <summary>A second pass has a target of its own, so what is kept of it is the first.</summary>
    public static PopulationDocument? Of(TemperingState state) =>
        state.Phase == TemperingPhase.Finished ? state.FinalSample
        : state.IsNearStart ? Of(state, state.FirstPass?.Population, exponent: 1, state.FirstPass?.LogMass ?? 0)
        : Of(state, state.Population, state.Exponent, state.LogMass);

    /// <summary>The points are measured afresh. Null if none of them then has any likelihood.</summary>
    public static TemperingState? Restore(PopulationDocument saved, TemperingSetting setting)
    {
        var state = new TemperingState
        {
            Phase = saved.IsFinal ? TemperingPhase.Refining : TemperingPhase.Tempering,
            Stages = saved.Iterations + 1,
            Exponent = saved.Exponent,
            LogMass = saved.LogMass,
            Filter = new FilterSize(Enum.Parse<Proposal>(saved.Proposal), saved.Particles),
        };
        var density = setting.DensityOf(state);
        var random = setting.Random.Child(saved.Iterations);
        var members = setting.Map(saved.Points.Length, index =>
            density.Measure(saved.Points[index], random.Child(index)).Member
        );
        var population = WeightedParticles.Of(members.Zip(saved.Weights).Where(visit => visit.First.IsAlive));
        if (population.Members.Length == 0)
            return null;
        state = state with { Population = population, Cost = FilterTrial.CostOf(density, population.Members) };
        return setting.Mover.Refit(state) is { Proposal: not null } fitted ? fitted : null;
    }

    private static PopulationDocument? Of(
        TemperingState state,
        WeightedParticles? sample,
        double exponent,
        double logMass
    ) =>
        sample is null
            ? null
            : new PopulationDocument(
                [.. sample.Members.Select(member => member.Unconstrained)],
                sample.Weights,
                exponent,
                logMass,
                IsFinal: state.Phase == TemperingPhase.Refining,
                state.Stages,
                state.Filter.Particles,
                state.Filter.Proposal.ToString()
            );
}
