using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Moves all of each point's parameters at once, by one mixture of maps.</summary>
internal sealed class JointMover(PosteriorPlan plan) : Mover
{
    private const double LeastChanceOfVisit = 0.02;
    private const double EnoughForMass = 50;

    public override WarmUpState Fit(WarmUpState state, WeightedSample sample) =>
        state with
        {
            Proposal = With(state.Proposal, MapFitting.Fit(sample, plan.Bounds, MapsOfModes(state), plan.Threads)),
        };

    public override WarmUpState Levelled(WarmUpState state, RandomStream random)
    {
        var kernel = new MapKernel(plan.DensityOf(state), state.Proposal!);
        Weighed[] particles = [.. state.Population!.Resample(PointsOfLevel, random).Select(kernel.Weigh)];
        return state with { Proposal = Levelled(kernel.Proposal, particles) };
    }

    public override WarmUpState Move(WarmUpState state, int fewestSweeps, RandomStream random)
    {
        var parents = state.Population!.Resample(plan.PointsOf(state), random.Child(-1));
        var kernel = new MapKernel(plan.DensityOf(state), state.Proposal!);
        var particles = plan.Map(parents.Length, index => kernel.Weigh(parents[index]));
        kernel = kernel with { Proposal = Levelled(kernel.Proposal, particles) };
        List<Metropolis> moves = [];
        var sweeps = 0;
        double decorrelation;
        ImportanceWeights weights;
        do
        {
            var streams = random.Child(sweeps++);
            var sweep = plan.Map(particles.Length, index =>
                kernel.Move(particles[index], new RandomSequence(streams.Child(index)))
            );
            moves.AddRange(sweep);
            particles = [.. sweep.Select(move => move.To)];
            weights = new ImportanceWeights([
                .. moves.Where(move => move.Kind == MapProposal.Independent).Select(move => move.Proposed.LogWeight),
            ]);
            (var adapted, decorrelation) = Judge(kernel.Proposal, moves, weights.Acceptance);
            kernel = kernel with { Proposal = adapted };
        } while (NeedsMore(state, sweeps, fewestSweeps, decorrelation));

        var forgotten = state.Forgotten + sweeps * decorrelation;
        var visits = WeightedParticles.Of(moves.Skip(moves.Count / 3).SelectMany(Ends));
        var worthOfVisits = particles.Length * Math.Clamp(forgotten, 0.25, 1) / 2;
        var training = WeightedParticles.Of(visits.Scaled(worthOfVisits).Concat(Proposals(moves, weights)));
        return state.After(moves.Count) with
        {
            Population = visits,
            Training = training,
            Proposal = kernel.Proposal,
            LogMass = weights.EffectiveSize > EnoughForMass ? weights.LogMean : state.LogMass,
            Decorrelation = decorrelation,
            Forgotten = forgotten,
        };
    }

    /// <summary>Both ends of a move count, each by its chance, so that no evaluation is wasted.</summary>
    private static (Evaluation Particle, double Weight)[] Ends(Metropolis move) =>
        move.Chance < LeastChanceOfVisit
            ? [(move.To.At, 1)]
            : [(move.From.At, 1 - move.Chance), (move.Proposed.At, move.Chance)];

    /// <summary>
    /// The independent proposals, by their importance weights. They do not lag behind a moving target, so they help to fit
    /// the next map. They lack any mode that this map lacks, so they must not dilute the population.
    /// </summary>
    private static IEnumerable<(Evaluation Particle, double Weight)> Proposals(
        List<Metropolis> moves,
        ImportanceWeights weights
    ) =>
        moves
            .Where(move => move.Kind == MapProposal.Independent)
            .Zip(weights.Truncated(), (move, share) => (move.Proposed.At, Weight: share * weights.EffectiveSize))
            .Where(proposal => proposal.Weight > LeastChanceOfVisit);
}
