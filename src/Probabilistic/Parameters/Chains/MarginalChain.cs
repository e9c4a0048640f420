using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// A PMMH chain: Metropolis–Hastings on the parameters, with the particle filter's estimate for their likelihood.
/// </summary>
internal sealed class MarginalChain : Chain
{
    // A path costs a second run of the filter, so one is drawn for at most every twentieth move.
    private const int MovesPerPath = 20;

    private readonly Pmmh options;
    private readonly MarginalLikelihood likelihood;
    private readonly MarginalTuner tuner;
    private readonly int[] coordinates;

    public MarginalChain(Pmmh options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.options = options;
        coordinates = [.. Enumerable.Range(0, Space.Count)];
        likelihood = new MarginalLikelihood(options, setting, state);
        tuner = new MarginalTuner(options, setting, state, likelihood);
        DrawPathsSparingly(MovesPerPath);
    }

    public override string Description => options.Description;

    private AdaptiveWalk Walk => field ??= new AdaptiveWalk(State.Walk!, coordinates, Setting.WarmUp);

    protected override void Begin(RandomStream random)
    {
        Point = tuner.FindStart(random.Child(0));
        State.Walk = AdaptiveWalk.Begin(Point, coordinates);
        tuner.MakeFirstEstimate(new RandomSequence(random.Child(1)));
    }

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        Point = Space.AtValues(from.Point);
        var tuned = from.Proposal is { Mean: { } mean, Factor.Length: > 0 } proposal
            ? AdaptiveWalk.About(mean, proposal.Scales, proposal.Factor)
            : null;
        State.Walk = tuned ?? AdaptiveWalk.Begin(Point, coordinates);
        tuner.Resume(from.Particles, from.Correlation);
        tuner.MakeFirstEstimate(new RandomSequence(random));
        return tuned is not null;
    }

    /// <summary>
    /// One PMMH move. After warm-up the kept estimate is never refreshed: that is what makes the chain exact.
    /// </summary>
    protected override void Move(RandomSequence random)
    {
        if (!IsWarm)
            tuner.BeforeMove(random);

        var candidate = Walk.From(Point.Unconstrained, random);
        var proposed = Space.AtUnconstrained(candidate.Unconstrained);
        var estimate = likelihood.At(proposed, random.Stream());

        var logRatio =
            estimate.LogLikelihood
            + proposed.LogUnconstrainedPrior
            - likelihood.Kept
            - Point.LogUnconstrainedPrior
            + candidate.LogRatio;
        var chance = Math.Min(1, Math.Exp(logRatio));
        var isAccepted = random.Uniform() < chance;
        if (isAccepted)
        {
            Point = proposed;
            likelihood.Keep(estimate);
        }
        else
            likelihood.Reject();

        if (IsWarm)
            State.Record.Acceptance = State.Record.Acceptance.With(isAccepted);
        else
            tuner.AfterMove(Walk, candidate, chance);
    }

    protected override Trajectory CurrentPath(RandomStream random) => likelihood.DrawPath(Point, random);
}
