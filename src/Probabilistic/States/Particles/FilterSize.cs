using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>The two choices that set a filter's noise and its cost.</summary>
internal sealed record FilterSize(Proposal Proposal, int Particles)
{
    public double ResampleBelow { get; init; } = 0.5;

    /// <summary>Whether to sort the particles and always resample, so that estimates with like random numbers agree.</summary>
    public bool IsSorted { get; init; }

    public int Threads { get; init; } = 1;

    public Estimator Estimator(ModelEngine engine) =>
        engine.Model.Local != LocalMethod.None
            ? LocalFilter.Of(engine, Particles, Threads)
            : new ParticleEstimator(
                engine,
                new PopulationSettings(Particles) { Threads = Threads, Proposal = Proposal.Maker() },
                IsSorted
                    ? new SortedSelection(Particles)
                    : new FilterSelection(Particles, Resampling.Systematic, ResampleBelow)
            );

    public override string ToString() =>
        Invariant($"{Particles} particles, {Proposal.ToString().ToLowerInvariant()} proposal");
}
