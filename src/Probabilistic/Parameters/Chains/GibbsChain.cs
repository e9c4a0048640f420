using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// A particle Gibbs chain: the parameters given the path, by the likelihood evaluator, then the path given the
/// parameters, by conditional SMC.
/// </summary>
internal sealed class GibbsChain : Chain
{
    private readonly ParticleGibbs options;
    private readonly GibbsParameters parameters;
    private readonly Sweeper sweeper;

    // PMMH moves need a sweep whose likelihood estimate means something. Null where there are none.
    private readonly Sweeper? plainSweeper;

    public GibbsChain(ParticleGibbs options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.options = options;
        var engine = new ModelEngine(setting.Target.Model);
        parameters = new GibbsParameters(options, engine, setting, state);
        var start = Space.Start.Values;
        Sweeper NewSweeper(PathUpdate update) =>
            new(engine, options.Kernel with { PathUpdate = update }, start, setting.Threads);
        sweeper = NewSweeper(options.PathUpdate);
        if (parameters.Marginal.Length > 0)
            plainSweeper = sweeper.Update == PathUpdate.Plain ? sweeper : NewSweeper(PathUpdate.Plain);
    }

    public override string Description =>
        Invariant($"Particle Gibbs, {options.Particles} particles, {sweeper.Description}{options.ProposalClause}");

    private Trajectory Path
    {
        get => State.Path!;
        set => State.Path = value;
    }

    protected override void Begin(RandomStream random)
    {
        Dictionary<Point, Trajectory?> paths = [];
        double LogLikelihood(Point point, RandomStream stream)
        {
            paths[point] = sweeper.Unconditional(point.Values, stream);
            return sweeper.Smc.LogLikelihood;
        }

        Current = At(StartingPoints.Search(Space, random, LogLikelihood, sweeper.Smc.DescribeDeath));
        Path = paths[Point]!;
        State.Walk = AdaptiveWalk.Begin(Point, parameters.Marginal);
    }

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        Current = At(Space.AtValues(from.Point));
        Path = from.Path!;
        State.Walk = AdaptiveWalk.Begin(Point, parameters.Marginal);
        return parameters.Marginal.Length == 0;
    }

    protected override void Move(RandomSequence random)
    {
        var before = Path;
        Current = At(parameters.GivenPath(Point, Path, random));
        if (plainSweeper != sweeper)
            Path = sweeper.Sweep(Point.Values, Path, random.Stream());
        if (plainSweeper is not null)
            MoveMarginal(plainSweeper, random);
        if (IsWarm)
            State.Record.EarlyRenewal = EarlyRenewal.Count(State.Record.EarlyRenewal, before, Path);
    }

    protected override Trajectory CurrentPath(RandomStream random) => Path;

    /// <summary>
    /// A PMMH move. A plain sweep around the present path gives the present point an estimate with just the
    /// distribution that PMMH needs.
    /// </summary>
    private void MoveMarginal(Sweeper filter, RandomSequence random)
    {
        Path = filter.Sweep(Point.Values, Path, random.Stream());
        var present = At(Point, filter.Smc.LogLikelihood);

        var walk = new AdaptiveWalk(State.Walk!, parameters.Marginal, Setting.WarmUp);
        var candidate = walk.From(Point.Unconstrained, random);
        var proposed = Space.AtUnconstrained(candidate.Unconstrained);
        var path = proposed.IsInside ? filter.Unconditional(proposed.Values, random.Stream()) : null;
        var estimate = path is null ? At(proposed) : At(proposed, filter.Smc.LogLikelihood);
        var move = Metropolis.Move(present, estimate, candidate, random);
        if (move.IsAccepted)
            (Current, Path) = (estimate, path!);

        if (IsWarm)
            State.Record.Acceptance = State.Record.Acceptance.With(move.IsAccepted);
        else
            walk.Adapt(candidate, move.Chance, Point.Unconstrained);
    }

    private static Evaluation At(Point point, double logLikelihood = double.NegativeInfinity) =>
        new(point.Unconstrained) { Point = point, LogLikelihood = logLikelihood };
}
