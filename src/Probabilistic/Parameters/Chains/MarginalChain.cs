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
    private const int FirstParticles = 128;
    private const int ParticlesOfStart = 1024;
    private const int RejectionsBeforeRefresh = 12;

    // A shorter warm-up has no room for its pilots, so one is run before it.
    private const int ShortWarmUp = 20;
    private static readonly double[] PilotsAt = [0.1, 0.25, 0.5, 0.8];

    private readonly Pmmh options;
    private readonly MarginalState marginal;
    private readonly CorrelatedNoise? correlated;
    private readonly FailurePolicy failures;

    public MarginalChain(Pmmh options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.options = options;
        var particles = options.Particles ?? (options.Correlated ? FilterTuner.FewestParticles : FirstParticles);
        marginal = state.Marginal ??= new MarginalState { Particles = particles };
        correlated = options.Correlated ? new CorrelatedNoise(marginal) : null;
        failures = new FailurePolicy(options.RejectFailures, state, setting.WarmUp);
        Target = WithParticles(marginal.Particles);
        Target.RequireProposal();
        DrawPathsSparingly(MovesPerPath);
    }

    public override string Description => options.Description;

    private Target Target { get; set; }

    private int[] Coordinates => [.. Enumerable.Range(0, Space.Count)];

    private AdaptiveWalk Walk => field ??= new AdaptiveWalk(State.Walk!, Coordinates, Setting.WarmUp);

    protected override void Begin(RandomStream random)
    {
        var judge = WithParticles(options.Particles ?? ParticlesOfStart);
        var start = StartingPoints.Search(
            Space,
            random.Child(0),
            (point, stream) => failures.Checked(judge.At(point, stream)).LogLikelihood,
            () => judge.FailureAt(Space.Start, random)
        );
        State.Walk = AdaptiveWalk.Begin(start, Coordinates);
        BeginAt(start, new RandomSequence(random.Child(1)));
    }

    protected override bool Resume(PositionDocument from, RandomStream random)
    {
        var point = Space.AtValues(from.Point);
        var tuned = from.Proposal is { Mean: { } mean, Factor.Length: > 0 } proposal
            ? new WalkState { Normal = new Metric(proposal.Scales, proposal.Factor).About(mean), FreshShare = 0.5 }
            : null;
        State.Walk = tuned ?? AdaptiveWalk.Begin(point, Coordinates);
        if (options.Correlated && from.Correlation is { } correlation)
            marginal.Innovation = Math.Sqrt(1 - correlation * correlation);
        if (options.Particles is null && from.Particles is { } particles)
            Resize(particles);
        BeginAt(point, new RandomSequence(random));
        return tuned is not null;
    }

    /// <summary>After warm-up the kept estimate is never refreshed: that is what makes the chain exact.</summary>
    protected override void Move(RandomSequence random)
    {
        if (!IsWarm)
            Tune(random);

        var candidate = Walk.From(Current.Position, random);
        var proposed = Estimate(Space.AtUnconstrained(candidate.Unconstrained), random);
        var move = Metropolis.Move(Current, proposed, candidate, random);
        if (move.IsAccepted)
            Accept(proposed);
        else
            marginal.Rejections++;

        if (IsWarm)
            State.Record.Acceptance = State.Record.Acceptance.With(move.IsAccepted);
        else
            Walk.Adapt(candidate, move.Chance, Current.Position);
    }

    protected override Trajectory CurrentPath(RandomStream random) =>
        Target.DrawPath(Current, correlated?.Same(Current.Random) ?? new RunNoise(Current.Random), random);

    private Target WithParticles(int particles) =>
        Setting.Target.With(variant: null).With(options.Filter(particles) with { Threads = Setting.Threads });

    /// <summary>In the correlated variant its random numbers are near those of the kept estimate.</summary>
    private Evaluation Estimate(Point point, RandomSequence random)
    {
        var stream = random.Stream();
        return point.IsInside
            ? failures.Checked(Target.At(point, stream, correlated?.Near(stream)))
            : new Evaluation(point.Unconstrained);
    }

    private void Accept(Evaluation latest)
    {
        Current = latest;
        marginal.Rejections = 0;
        correlated?.Accept();
    }

    private void BeginAt(Point start, RandomSequence random)
    {
        Refresh(start, random);
        if (options.Particles is null && Setting.WarmUp < ShortWarmUp)
            TuneParticles(random);
    }

    private void Tune(RandomSequence random)
    {
        var isPilotDue = PilotsAt.Any(share => Done == (int)(share * Setting.WarmUp));
        if (isPilotDue && options.Particles is null)
            TuneParticles(random);
        if (isPilotDue && correlated is not null)
        {
            correlated.Tune(() => Estimate(Point, random).LogLikelihood - Current.LogLikelihood);
            DescribeTuning();
        }

        // A lucky estimate would hold the chain still, and teach the proposal that every step is too long.
        if (marginal.Rejections > 0 && marginal.Rejections % RejectionsBeforeRefresh == 0)
            TryRefresh(Point, random);
    }

    /// <summary>
    /// The correlated variant is held back by its slowly moving random numbers, for a time that goes as the variance
    /// over the particles. So it keeps that ratio fixed, and its particles grow as the root of the record's length.
    /// </summary>
    private void TuneParticles(RandomSequence random)
    {
        const int Points = 24;
        const double PlainVariance = 1.44;
        const double ParticlesPerVariance = 12;
        List<double[]> visited = [Current.Position, .. State.Walk!.History.AsEnumerable().Reverse()];
        double[][] near =
        [
            .. Enumerable.Range(0, Points).Select(index => visited[index * visited.Count / (2 * Points)]),
        ];
        var tuner = FilterTuner.ForSampling(
            options.Correlated ? marginal.Particles / ParticlesPerVariance : PlainVariance
        );
        tuner = tuner with { KeepsProposal = true, MostCost = 4 * Target.CostAt(Current.Position) };
        var tuned = tuner.Tune(Target, near, random.Stream()).Target.Particles;
        Resize(options.Correlated ? Lanes.Pad((int)Math.Sqrt((double)tuned * marginal.Particles)) : tuned);
        Refresh(Point, random);
    }

    private bool TryRefresh(Point point, RandomSequence random)
    {
        var estimate = Estimate(point, random);
        if (estimate.IsPossible)
            Accept(estimate);
        return estimate.IsPossible;
    }

    private void Refresh(Point point, RandomSequence random)
    {
        const int MostAttempts = 300;
        const int MostParticlesToDouble = 10_000;
        for (var attempt = 1; attempt <= MostAttempts; attempt++)
        {
            if (TryRefresh(point, random))
                return;
            if (options.Particles is null && attempt % 3 == 0 && marginal.Particles < MostParticlesToDouble)
                Resize(2 * marginal.Particles);
        }

        throw new ModelException(
            $"The chain's start has almost no likelihood. {Target.FailureAt(point, random.Stream())} "
                + "Use more particles, or give a better `start:`."
        );
    }

    private void Resize(int particles)
    {
        if (particles != marginal.Particles)
            marginal.Noise = [];
        marginal.Particles = particles;
        Target = WithParticles(particles);
        DescribeTuning();
    }

    private void DescribeTuning() =>
        State.Record.Tuning =
            Invariant($"{marginal.Particles} particles")
            + (options.Correlated ? Invariant($", correlation {marginal.Correlation:F4}") : "");
}
