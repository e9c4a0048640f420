using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The no-U-turn sampler, on the exact likelihood and its gradient: for many parameters, in a model that is
/// linear-Gaussian or has no draws. Each chain adapts its step and its metric in a warm-up of 500 moves by default.
/// </summary>
public sealed record Nuts : SamplingAlgorithm
{
    /// <summary>The acceptance that the step is tuned for: 0.8 by default. Raise it if trajectories diverge.</summary>
    public double TargetAcceptance
    {
        get;
        init =>
            field = value is > 0 and < 1
                ? value
                : throw new ArgumentOutOfRangeException(
                    nameof(TargetAcceptance),
                    value,
                    "TargetAcceptance must be above 0 and below 1."
                );
    } = 0.8;

    /// <summary>The most times that a trajectory may double: 10 by default, which is 1,023 steps.</summary>
    public int MaxDepth
    {
        get;
        init =>
            field = value is >= 1 and <= 30
                ? value
                : throw new ArgumentOutOfRangeException(nameof(MaxDepth), value, "MaxDepth must be from 1 to 30.");
    } = AdaptiveNuts.StandardDoublings;

    private protected override RunOptions Settings =>
        new RunOptions(nameof(Nuts)).With(nameof(TargetAcceptance), TargetAcceptance).With(nameof(MaxDepth), MaxDepth);

    internal override Demand ParticleDemand(Footprint size) => size.Particles(1, Memory.Nothing);

    private protected override long StandardWarmUp(long moves, int parameters) =>
        Math.Clamp(5L * parameters, 500, 2000);

    private protected override PreparedModel FormOf(PreparedModel model) =>
        MarginalChoice.WhereExact(model, recording => KalmanEstimator.Admits(recording, KalmanVariant.Exact));

    private protected override Posterior Sample(SamplingRun run)
    {
        if (Proposal != Proposal.Bootstrap)
            throw new ArgumentException("Nuts uses no particles, so it takes no Proposal. Leave that unset.");
        run.Target.RequireExact(run.Target.Space.Start, nameof(Nuts));
        return run.Sample((setting, state) => new NutsChain(this, setting, state));
    }
}
