using System.Runtime.ExceptionServices;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// A chain that starts where tempering left off. Its proposals and its filter never change, so it is exact.
/// </summary>
internal abstract class TemperedChain : Chain
{
    private const int MovesPerPath = 20;
    private const int ExactMovesPerPath = 10;
    private const int MostStarts = 1000;

    // The maps are asked to be bold. A few failures tell nothing, nor do any where a map's density is low by this much.
    private const double HarmlessFailures = 0.005;
    private const double WildProposal = 5;

    private readonly TemperingState tempering;

    protected TemperedChain(PosteriorDensity density, TemperingState tempering, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.tempering = tempering;
        Density = density;
        HasEvidence = density.Reference.IsProper();
        DrawPathsSparingly(tempering.IsExact ? ExactMovesPerPath : MovesPerPath);
    }

    public override string Description => TemperedMethod.Describe(Density, tempering);

    protected PosteriorDensity Density { get; }

    protected Member Member
    {
        get => State.Member!;
        set => State.Member = value;
    }

    protected bool HasEvidence { get; }

    public static TemperedChain For(
        PosteriorDensity density,
        TemperingState tempering,
        ChainSetting setting,
        ChainState state
    ) =>
        density.Parts is null
            ? new JointChain(density, tempering, setting, state)
            : new PanelChain(density, tempering, setting, state);

    protected override void Begin(RandomStream random) =>
        BeginAt(tempering.Population!.Members[State.Record.Index].Unconstrained, random);

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        BeginAt(Space.AtValues(from.Point).Unconstrained, random);
        return false;
    }

    protected override void Keep(RandomStream random)
    {
        Point = Space.AtUnconstrained(Member.Unconstrained);
        base.Keep(random);
    }

    protected override Trajectory CurrentPath(RandomStream random) => Density.DrawPath(Member, random);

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
        var estimates = Enumerable
            .Range(0, MostStarts)
            .Select(attempt => Density.Measure(position, random.Child(attempt)).Member);
        Member = estimates.FirstOrDefault(member => member.IsAlive) ?? throw FirstPopulation.NoStart(Density, random);
        State.Record.HarmlessFailures = HarmlessFailures;
        State.Record.Caution ??= TemperedMethod.Caution(tempering);
    }
}
