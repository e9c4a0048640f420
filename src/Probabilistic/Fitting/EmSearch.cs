using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Smoothing;

namespace Probabilistic.Fitting;

internal sealed class EmSearch(SearchSetting setting, SearchState state, ParticleEm options) : Search(setting, state)
{
    private readonly PathAverage average = new(setting, state, options.MaximisationStep);
    private readonly Dictionary<Proposal, BackwardSimulator> simulators = [];

    public override string Description => $"Particle EM, {Size}";

    public override Point Estimate => IterateAverage.SettledMean(State.Course, Space);

    protected override Point Step(Point current, RandomStream random)
    {
        if (Done == 0)
            FirstPath("Particle EM", random.Child(2));
        if (!simulators.TryGetValue(Proposal, out var simulator))
            simulators[Proposal] = simulator = new BackwardSimulator(
                Engine,
                new ParticleFilter { Particles = options.Particles, Proposal = Proposal }
            );

        // A filter that dies says nothing new, and the next iteration tries again.
        if (simulator.Draw(current.Values, random.Child(0), options.Paths) is not { } paths)
            return current;
        average.Blend(paths, 1, random.Child(1));
        return average.Maximise(current);
    }
}
