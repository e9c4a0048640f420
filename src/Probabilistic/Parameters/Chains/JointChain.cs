using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves all parameters at once: by the map, and first by the no-U-turn sampler where that is in use.
/// </summary>
internal sealed class JointChain : TemperedChain
{
    private const int FewestProposalWeights = 2000;

    private readonly MapKernel kernel;
    private readonly AdaptiveNuts? hamiltonian;
    private readonly NonCentredMove? nonCentred;
    private readonly int period;
    private Weighed weighed;

    public JointChain(PosteriorDensity density, WarmUpState warmUp, ChainSetting setting, ChainState state)
        : base(density, warmUp, setting, state)
    {
        kernel = new MapKernel(density, warmUp.Proposal!);
        if ((warmUp.Hamiltonian is null || warmUp.HasDiverged) && new NonCentredMove(Space) is { Applies: true } move)
            nonCentred = move;
        if (warmUp.Hamiltonian is not { } tuning)
            return;
        period = tuning.Period;
        hamiltonian = new AdaptiveNuts(density.Target.WithGradientAt, setting.WarmUp, tuning.WantedAcceptance)
        {
            AdaptsMetric = false,
        };
        state.Hamiltonian ??= new HamiltonianState { Metric = tuning.Metric, Step = StepSize.From(tuning.Step) };
    }

    private bool KeepsWeights => HasEvidence && !State.HasFinalWeights;

    private Weighed Position => ReferenceEquals(weighed.At, Current) ? weighed : weighed = kernel.Weigh(Current);

    protected override void Move(RandomSequence random)
    {
        var from = Current;
        if (hamiltonian is not null && (!IsWarm || Done % period == 0))
            FollowTrajectory(hamiltonian, random);
        if (nonCentred?.From(Current.Position, random) is { } candidate)
            Current = Metropolis
                .Move(Current, Density.At(candidate.Unconstrained, random.Stream()), candidate, random)
                .To.At;
        var move = kernel.Move(Position, random);
        weighed = move.To;
        Current = weighed.At;
        if (!IsWarm)
            return;

        var record = State.Record;
        record.Acceptance = record.Acceptance.With(from.Position != Current.Position);
        var hasRoom = record.ProposalWeights.Count < Math.Max(FewestProposalWeights, 2L * Setting.Options.Iterations);
        if (KeepsWeights && move.Kind == MapProposal.Independent && hasRoom)
            record.ProposalWeights.Add(move.Proposed.LogWeight - Density.Prior.LogFlatMass);
        CountFailure(
            move.Proposed.At.Failure,
            kernel.Proposal.Density,
            move.From.At.Position,
            move.Proposed.At.Position
        );
    }

    protected override void Keep(RandomStream random)
    {
        base.Keep(random);
        if (KeepsWeights)
            State.Record.DrawWeights.Add(Position.LogWeight - Density.Prior.LogFlatMass);
    }

    /// <summary>Trajectories keep to where the likelihood is exact. The map's moves cross to any other part.</summary>
    private void FollowTrajectory(AdaptiveNuts sampler, RandomSequence random)
    {
        var from = Current.Gradient is null ? sampler.Target(Current.Position) : Current;
        if (from.Gradient is null)
            return;
        var move = sampler.Move(from, State.Hamiltonian!, Done, random);
        if (IsWarm)
            State.Record.Divergence = State.Record.Divergence.With(move.IsDivergent);
        if (!ReferenceEquals(move.To, from))
            Current = move.To;
    }
}
