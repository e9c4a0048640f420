using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>A chain of the no-U-turn sampler that finds its own start and tunes itself.</summary>
internal sealed class NutsChain : Chain
{
    private const int MovesPerPath = 4;

    private readonly PosteriorDensity density;
    private readonly AdaptiveNuts sampler;

    public NutsChain(
        Nuts options,
        PosteriorDensity density,
        PosteriorGradient gradient,
        ChainSetting setting,
        ChainState state
    )
        : base(setting, state)
    {
        this.density = density;
        sampler = new AdaptiveNuts(gradient.RequiredAt, setting.WarmUp, options.TargetAcceptance)
        {
            MostDoublings = options.MaxDepth,
        };
        DrawPathsSparingly(MovesPerPath);
    }

    public override string Description => "No-U-turn sampler on the exact likelihood";

    private Slope Position => sampler.Target(Point.Unconstrained)!;

    protected override void Begin(RandomStream random)
    {
        Point = StartingPoints.Search(
            Space,
            random,
            (point, _) =>
                sampler.Target(point.Unconstrained)?.LogDensity - point.LogUnconstrainedPrior
                ?? double.NegativeInfinity,
            () => density.FailureAt(Space.Start, random)
        );
        State.Hamiltonian = HamiltonianState.From(Position);
    }

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        Point = Space.AtValues(from.Point);
        var tuned = from.Proposal is { StepSize: { } step } proposal
            ? new HamiltonianState { Metric = new(proposal.Scales, proposal.Factor), Step = StepSize.From(step) }
            : null;
        State.Hamiltonian = tuned ?? HamiltonianState.From(Position);
        return tuned is not null;
    }

    protected override void Move(RandomSequence random)
    {
        var from = Position;
        var move = sampler.Move(from, State.Hamiltonian!, Done, random);
        Point = Space.AtUnconstrained(move.To.Position);
        if (!IsWarm)
            return;
        var record = State.Record;
        record.Acceptance = record.Acceptance.With(!ReferenceEquals(move.To, from));
        record.Divergence = record.Divergence.With(move.IsDivergent);
    }

    protected override Trajectory CurrentPath(RandomStream random) =>
        density.Pool.Lend(evaluator => evaluator.Exact.DrawPath(Point.Values, new RunNoise(random), random));
}
