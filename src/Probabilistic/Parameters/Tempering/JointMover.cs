using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Moves all of each point's parameters at once, by one mixture of maps.</summary>
internal sealed class JointMover(TemperingSetting setting) : Mover
{
    private const double LeastChanceOfVisit = 0.02;
    private const double EnoughForMass = 50;

    public override TemperingState Fit(TemperingState state, WeightedSample sample) =>
        state with
        {
            Proposal = With(state.Proposal, MapFitting.Fit(sample, setting.Bounds, setting.Map)),
        };

    public override TemperingState Freeze(TemperingState state, RandomStream random)
    {
        state = Refit(state);
        var kernel = new MapKernel(setting.DensityOf(state), state.Proposal!, Exponent: 1);
        Weighed[] members = [.. state.Population!.Resample(PointsOfLevel, random).Select(kernel.Weigh)];
        return state with { Proposal = Levelled(kernel.Proposal, members) };
    }

    public override TemperingState Move(TemperingState state, int fewestSweeps, RandomStream random)
    {
        var parents = state.Population!.Resample(setting.PointsOf(state), random.Child(-1));
        var kernel = new MapKernel(setting.DensityOf(state), state.Proposal!, state.Exponent);
        var members = setting.Map(parents.Length, index => kernel.Weigh(parents[index]));
        kernel = kernel with { Proposal = Levelled(kernel.Proposal, members) };
        List<Transition> moves = [];
        var sweeps = 0;
        double renewal;
        ImportanceWeights weights;
        do
        {
            var streams = random.Child(sweeps++);
            var sweep = setting.Map(members.Length, index =>
                kernel.Move(members[index], new RandomSequence(streams.Child(index)))
            );
            moves.AddRange(sweep);
            members = [.. sweep.Select(move => move.To)];
            weights = new ImportanceWeights([
                .. moves.Where(move => move.IsIndependent).Select(move => move.LogWeight),
            ]);
            (var adapted, renewal) = Judge(kernel.Proposal, moves, weights.Acceptance);
            kernel = kernel with { Proposal = adapted };
        } while (NeedsMore(state, sweeps, fewestSweeps, renewal));

        var renewed = state.Renewed + sweeps * renewal;
        return state with
        {
            Population = Pooled(moves, weights, members.Length * Math.Clamp(renewed, 0.25, 1) / 2),
            Proposal = kernel.Proposal,
            LogMass = weights.EffectiveSize > EnoughForMass ? weights.LogMean : state.LogMass,
            Renewal = renewal,
            Renewed = renewed,
            Work = state.Work + moves.Count * state.Cost,
        };
    }

    /// <summary>
    /// The moves give two samples of the target, which count by their worth. One is where the points have been: both
    /// ends of each move, by its chance. That lags behind a moving target, and the weighted proposals do not.
    /// </summary>
    private static WeightedParticles Pooled(List<Transition> moves, ImportanceWeights weights, double worthOfVisits)
    {
        static (Member Member, double Weight)[] Ends(Transition move) =>
            move.Chance < LeastChanceOfVisit
                ? [(move.To.Member, 1)]
                : [(move.From.Member, 1 - move.Chance), (move.Found.Member, move.Chance)];
        var visits = WeightedParticles.Of(moves.Skip(moves.Count / 3).SelectMany(Ends)).Scaled(worthOfVisits);
        var proposals = moves
            .Where(move => move.IsIndependent)
            .Zip(weights.Truncated(), (move, share) => (move.Found.Member, Weight: share * weights.EffectiveSize))
            .Where(proposal => proposal.Weight > LeastChanceOfVisit);
        return WeightedParticles.Of(visits.Concat(proposals));
    }
}
