using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves all parameters at once: by the map, and first by the no-U-turn sampler if that won its trial.
/// </summary>
internal sealed class JointChain : TemperedChain
{
    private const int FewestProposalWeights = 2000;

    private readonly MapKernel kernel;
    private readonly AdaptiveNuts? hamiltonian;
    private readonly int period;
    private Weighed weighed;

    public JointChain(PosteriorDensity density, TemperingState tempering, ChainSetting setting, ChainState state)
        : base(density, tempering, setting, state)
    {
        kernel = new MapKernel(density, tempering.Proposal!, Exponent: 1);
        if (tempering.Hamiltonian is not { } tuning)
            return;
        period = tuning.Period;
        var gradient = new PosteriorGradient(density);
        hamiltonian = new AdaptiveNuts(gradient.At, setting.WarmUp, tuning.WantedAcceptance)
        {
            LearnsMetric = false,
            FreeDoublings = tuning.FreeDoublings,
        };
        state.Hamiltonian ??= new HamiltonianState { Metric = tuning.Metric, Step = StepSize.From(tuning.Step) };
    }

    private bool KeepsWeights => HasEvidence && !State.HasFinalWeights;

    private Weighed Position => ReferenceEquals(weighed.Member, Member) ? weighed : weighed = kernel.Weigh(Member);

    protected override void Move(RandomSequence random)
    {
        var from = Member;
        if (hamiltonian is not null && (!IsWarm || Done % period == 0))
            FollowTrajectory(hamiltonian, random);
        var move = kernel.Move(Position, random);
        weighed = move.To;
        Member = weighed.Member;
        if (!IsWarm)
            return;

        var record = State.Record;
        record.Acceptance = record.Acceptance.With(!ReferenceEquals(from, Member));
        var hasRoom = record.ProposalWeights.Count < Math.Max(FewestProposalWeights, 2L * Setting.Options.Iterations);
        if (KeepsWeights && move.IsIndependent && hasRoom)
            record.ProposalWeights.Add(move.LogWeight);
        CountFailure(
            move.Found.Failure,
            kernel.Proposal.Density,
            move.From.Member.Unconstrained,
            move.Found.Member.Unconstrained
        );
    }

    protected override void Keep(RandomStream random)
    {
        base.Keep(random);
        if (KeepsWeights)
            State.Record.DrawWeights.Add(Position.LogWeight);
    }

    /// <summary>Trajectories keep to where the likelihood is exact. The map's moves cross to any other part.</summary>
    private void FollowTrajectory(AdaptiveNuts sampler, RandomSequence random)
    {
        if (sampler.Target(Member.Unconstrained) is not { } from)
            return;
        var move = sampler.Move(from, State.Hamiltonian!, Done, random);
        if (IsWarm)
            State.Record.Divergence = State.Record.Divergence.With(move.IsDivergent);
        if (
            !ReferenceEquals(move.To, from)
            && Density.Measure(move.To.Position, random.Stream()).Member is { IsAlive: true } member
        )
            Member = member;
    }
}
