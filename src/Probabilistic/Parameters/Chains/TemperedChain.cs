using System.Runtime.ExceptionServices;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// A chain that starts where the shared warm-up left off. Its proposals and its filter never change, so it is exact.
/// </summary>
internal abstract class TemperedChain : Chain
{
    private const int MovesPerPath = 20;
    private const int ExactMovesPerPath = 10;
    private const int MostStarts = 1000;

    // The maps are asked to be bold. A few failures tell nothing, nor do any where a map's density is low by this much.
    private const double HarmlessFailures = 0.005;
    private const double WildProposal = 5;

    private readonly WarmUpState warmUp;

    protected TemperedChain(PosteriorDensity density, WarmUpState warmUp, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.warmUp = warmUp;
        Density = density;
        Description = TemperedMethod.Describe(density, warmUp);
        HasEvidence = density.Prior.IsProper();
        var moves = (double)setting.Options.Chains * setting.Options.Iterations * setting.Options.Thin;
        var movesOfEqualWork =
            density.Target.CostOfCompletingPath / Math.Max(warmUp.CostOfMove, PosteriorPlan.NegligibleWork / 4 / moves);
        DrawPathsSparingly((int)Math.Max(warmUp.IsExact ? ExactMovesPerPath : MovesPerPath, movesOfEqualWork));
    }

    /// <summary>It is found at the start, since a cancelled model cannot be read.</summary>
    public override string Description { get; }

    protected PosteriorDensity Density { get; }

    protected bool HasEvidence { get; }

    public static TemperedChain For(
        PosteriorDensity density,
        WarmUpState warmUp,
        ChainSetting setting,
        ChainState state
    ) =>
        density.Panel is null
            ? new JointChain(density, warmUp, setting, state)
            : new PanelChain(density, warmUp, setting, state);

    protected override void Begin(RandomStream random) => BeginAt(warmUp.Seeds![State.Record.Index], random);

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        BeginAt(Space.AtValues(from.Point).Unconstrained, random);
        return false;
    }

    protected override Trajectory CurrentPath(RandomStream random) => Density.DrawPath(Current, random);

    /// <summary>The model's error stands if it fails often at proposals that were likely.</summary>
    protected void CountFailure(Exception? failure, MapMixture map, double[] from, double[] to)
    {
        var isLikely = failure is not null && map.LogDensity(from) - map.LogDensity(to) < WildProposal;
        if (isLikely && FailurePolicy.CountIsTooMany(State.Record, failure!))
            ExceptionDispatchInfo.Throw(failure!);
    }

    /// <summary>With a fresh estimate, since the population may have kept a seed for nothing but its luck.</summary>
    private void BeginAt(double[] position, RandomStream random)
    {
        var estimates = Enumerable.Range(0, MostStarts).Select(attempt => Density.At(position, random.Child(attempt)));
        Current = estimates.FirstOrDefault(particle => particle.IsPossible) ?? throw Density.NoStart(random);
        State.Record.HarmlessFailures = HarmlessFailures;
        State.Record.Caution ??= TemperedMethod.Caution(warmUp);
    }
}
