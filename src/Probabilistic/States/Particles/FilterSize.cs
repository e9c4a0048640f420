using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>The two choices that set a filter's noise and its cost.</summary>
internal sealed record FilterSize(Proposal Proposal, int Particles)
{
    public ParticleEstimator Estimator(ModelEngine engine) =>
        new ParticleFilter { Particles = Particles, Proposal = Proposal }.Estimator(engine);

    public override string ToString() =>
        Invariant($"{Particles} particles, {Proposal.ToString().ToLowerInvariant()} proposal");
}
