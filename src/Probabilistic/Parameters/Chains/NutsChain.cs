using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>A chain of the no-U-turn sampler that finds its own start and tunes itself.</summary>
internal sealed class NutsChain : Chain
{
    private const int MovesPerPath = 4;

    private readonly AdaptiveNuts sampler;

    public NutsChain(Nuts options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        sampler = new AdaptiveNuts(ExactAt, setting.WarmUp, options.TargetAcceptance)
        {
            MostDoublings = options.MaxDepth,
        };
        DrawPathsSparingly(MovesPerPath);
    }

    public override string Description => "No-U-turn sampler on the exact likelihood";

    /// <summary>The best of a few dispersed points that have a gradient.</summary>
    public static Point Dispersed(Target target, RandomStream random) =>
        StartingPoints.Search(
            target.Space,
            random,
            (point, _) =>
                target.WithGradientAt(point.Unconstrained) is { Gradient: not null } at
                    ? at.LogLikelihood
                    : double.NegativeInfinity,
            () => target.FailureAt(target.Space.Start, random)
        );

    protected override void Begin(RandomStream random)
    {
        Current = ExactAt(Dispersed(Setting.Target, random).Unconstrained);
        State.Hamiltonian = HamiltonianState.From(Current);
    }

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        Current = ExactAt(Space.AtValues(from.Point).Unconstrained);
        var tuned = from.Proposal is { StepSize: { } step } proposal
            ? new HamiltonianState { Metric = new(proposal.Scales, proposal.Factor), Step = StepSize.From(step) }
            : null;
        State.Hamiltonian = tuned ?? HamiltonianState.From(Current);
        return tuned is not null;
    }

    protected override void Move(RandomSequence random)
    {
        var from = Current;
        var move = sampler.Move(from, State.Hamiltonian!, Done, random);
        Current = move.To;
        if (!IsWarm)
            return;
        var record = State.Record;
        record.Acceptance = record.Acceptance.With(!ReferenceEquals(move.To, from));
        record.Divergence = record.Divergence.With(move.IsDivergent);
    }

    protected override Trajectory CurrentPath(RandomStream random) => Setting.Target.DrawPath(Current, random);

    /// <summary>A region with no exact likelihood is an error, since no trajectory could enter it.</summary>
    private Evaluation ExactAt(double[] position)
    {
        var found = Setting.Target.WithGradientAt(position);
        if (found is { IsExact: false, Point: { } point })
            Setting.Target.RequireExact(point, nameof(Nuts));
        return found;
    }
}
