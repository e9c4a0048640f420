namespace Probabilistic;

/// <summary>
/// Particle EM: each iteration filters afresh, simulates paths backward, and maximises their mean log-density. Its bias
/// falls as one over the number of particles: 500 by default, for 200 iterations.
/// </summary>
public sealed record ParticleEm() : FittingAlgorithm(particles: 500, iterations: 200)
{
    /// <summary>The paths simulated in each iteration: 32 by default.</summary>
    public int Paths
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 32;

    /// <inheritdoc cref="Psaem.MaximisationStep"/>
    public MaximisationStep? MaximisationStep { get; init; }

    private protected override string Settings =>
        Invariant($"ParticleEm, {Paths} paths, own step {MaximisationStep is not null}");

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new EmSearch(setting, state, this);
}

internal sealed class EmSearch(SearchSetting setting, SearchState state, ParticleEm options) : Search(setting, state)
{
    private readonly PathAverage average = new(setting, state, options.MaximisationStep);
    private readonly Dictionary<Proposal, BackwardSimulator> simulators = [];

    public override string Description => $"Particle EM, {Size}";

    public override Point Estimate => Course.SettledMean(State.Course, Space);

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
