using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Particle EM: the filter and backward simulation make the E-step, and the likelihood evaluator the M-step.
/// </summary>
internal sealed class EmSearch(SearchSetting setting, SearchState state, ParticleEm options) : Search(setting, state)
{
    private readonly Dictionary<Proposal, BackwardSimulator> smoothers = [];

    public override string Description => $"Particle EM, {Size}";

    public override Point Estimate => IterateAverage.SettledMean(State.Trace, Space);

    private PathAverage Average => field ??= new(Setting, Engine, State, options.MaximisationStep);

    private BackwardSimulator Smoother
    {
        get
        {
            if (!smoothers.ContainsKey(Proposal))
                smoothers[Proposal] = new BackwardSimulator(
                    Engine,
                    new ParticleFilter { Particles = options.Particles, Proposal = Proposal }
                );
            return smoothers[Proposal];
        }
    }

    protected override Point Step(Point current, RandomStream random)
    {
        ReviewProposal(random.Child(-1));
        if (Done == 0)
            FirstPath("Particle EM", random.Child(2));

        // A filter that dies says nothing new, and the next iteration tries again.
        if (Smoother.Draw(current.Values, random.Child(0), options.Paths) is not { } paths)
            return current;
        Average.Blend(paths, share: 1, random.Child(1));
        return Average.Maximise(current);
    }
}
