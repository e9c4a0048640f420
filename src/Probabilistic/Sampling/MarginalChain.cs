using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Kalman;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Proposals;

namespace Probabilistic.Sampling;

/// <summary>A PMMH chain.</summary>
internal sealed class MarginalChain : Chain
{
    // A path costs a second run of the filter, so one is drawn for at most every twentieth move.
    private const int MovesPerPath = 20;
    private const int PatienceInWarmUp = 12;

    // In particles times draws. From here up, a surrogate's proposal costs little beside the filter.
    private const long CostlyWork = 300_000;

    // Beyond these, the model fails where the posterior lies, and not only at wild proposals.
    private const int MostFailuresInARow = 30;
    private const int FailuresAlwaysAllowed = 20;
    private const double MostFailingShare = 0.1;

    private static readonly double[] PilotsAt = [0.1, 0.25, 0.5, 0.8];

    private readonly Pmmh options;
    private readonly MarginalState own;
    private readonly CorrelatedNoise? correlated;
    private readonly int[] coordinates;
    private Estimator estimator;
    private int failuresInARow;

    public MarginalChain(Pmmh options, ChainSetting setting, ChainState state)
        : base(setting, state)
    {
        this.options = options;
        own = state.Marginal ??= new MarginalState { Particles = options.Particles ?? (options.Correlated ? 32 : 128) };
        coordinates = [.. Enumerable.Range(0, Space.Count)];
        correlated = options.Correlated ? new CorrelatedNoise(own) : null;
        estimator = NewEstimator(own.Particles);
        if (state.Done == 0)
            state.Record.PathStride = Math.Max(1, Math.Min(MovesPerPath / options.Thin, options.Iterations / 20));
    }

    public override string Description =>
        options.Exact is var (name, _)
            ? $"Metropolis–Hastings on {name}"
            : $"{(options.Correlated ? "Correlated " : "")}PMMH{(options.Particles is { } count ? Invariant($", {count} particles") : "")}{(options.Proposal == Proposal.Bootstrap ? "" : $", {options.Proposal} proposal")}";

    private bool TunesParticles => options.Particles is null && options.Exact is null;

    protected override void Begin(RandomStream random)
    {
        var scout = TunesParticles ? NewEstimator(1024) : estimator;
        Point = StartingPoints.Search(
            Space,
            random.Child(0),
            (point, stream) => LogAt(scout, point, new RunNoise(stream)),
            () => scout.LastFailure
        );
        State.Walk = AdaptiveWalk.Begin(Point, coordinates);
        var sequence = new RandomSequence(random.Child(1));
        if (TunesParticles && Setting.WarmUp < 20)
            Pilot(sequence);
        Refresh(sequence, mustSucceed: true);
    }

    /// <summary>
    /// One PMMH move. After warm-up the kept estimate is never refreshed: that is what makes the chain exact.
    /// </summary>
    protected override void Move(RandomSequence random)
    {
        if (!IsWarm)
            Tune(random);
        var walk = new AdaptiveWalk(State.Walk!, coordinates, Setting.WarmUp);
        var candidate = walk.From(Point.Free, random);
        var proposed = Space.AtFree(candidate.Free);
        var stream = random.Stream();
        var logLikelihood = proposed.IsInside
            ? LogAt(estimator, proposed, correlated?.Near(stream) ?? new RunNoise(stream))
            : double.NegativeInfinity;
        var chance = Math.Min(
            1,
            Math.Exp(
                logLikelihood + proposed.LogFreePrior - own.LogLikelihood - Point.LogFreePrior + candidate.LogRatio
            )
        );

        if (!IsWarm && proposed.IsInside && estimator.Work >= CostlyWork)
            walk.Learn(proposed, logLikelihood);

        var accepted = random.Uniform() < chance;
        if (accepted)
            Accept(proposed, logLikelihood, stream);
        else
            own.Rejections++;
        if (IsWarm)
            State.Record.Acceptance = State.Record.Acceptance.With(accepted);
        else
            walk.Adapt(candidate, chance, Point.Free);
    }

    protected override Trajectory CurrentPath(RandomStream random) =>
        estimator.DrawPath(
            Point.Values,
            correlated?.Same(new RandomStream(own.Key)) ?? new RunNoise(new RandomStream(own.Key)),
            random
        );

    /// <summary>
    /// A wild proposal can make a sound model overflow, or its equations unstable. If that is allowed, such a point has
    /// no likelihood, and the result warns of any after warm-up. A model that fails often is at fault, and its error
    /// stands.
    /// </summary>
    private double LogAt(Estimator source, Point point, RunNoise noise)
    {
        try
        {
            var logLikelihood = source.LogAt(point.Values, noise);
            failuresInARow = 0;
            return logLikelihood;
        }
        catch (ModelException failure) when (source is not KalmanEstimator { HasRefused: true })
        {
            if (!options.RejectFailures)
                throw new ModelException(
                    $"{failure.Message} If those parameters lie far from the posterior, set Pmmh's RejectFailures."
                );
            var record = State.Record;
            if (IsWarm && Done > 0)
            {
                record.Failures = record.Failures + 1;
                record.FirstFailure = record.FirstFailure ?? failure.Message;
            }
            if (
                ++failuresInARow > MostFailuresInARow
                || record.Failures > FailuresAlwaysAllowed + MostFailingShare * record.Acceptance.Trials
            )
                throw;
            return double.NegativeInfinity;
        }
    }

    private void Accept(Point point, double logLikelihood, RandomStream stream)
    {
        Point = point;
        own.LogLikelihood = logLikelihood;
        own.Key = stream.Key;
        own.Rejections = 0;
        correlated?.Accept();
    }

    private Estimator NewEstimator(int particles) =>
        options.Exact?.Make(Setting.Engine)
        ?? new ParticleEstimator(
            Setting.Engine,
            new PopulationSettings(particles) { Threads = Setting.Threads, Proposal = options.Proposal.Maker() },
            options.Correlated
                ? new SortedSelection(particles)
                : new FilterSelection(particles, Resampling.Systematic, options.ResampleBelow)
        );

    private void Tune(RandomSequence random)
    {
        if (options.Exact is not null)
            return;
        if (PilotsAt.Any(share => Done == (int)(share * Setting.WarmUp)))
        {
            if (TunesParticles)
                Pilot(random);
            if (correlated is not null)
                TuneInnovation(random);
        }
        else if (own.Rejections > 0 && own.Rejections % PatienceInWarmUp == 0)
        {
            // A lucky estimate would hold the chain still, and teach the proposal that every step is too long.
            Refresh(random, mustSucceed: false);
        }
    }

    /// <summary>
    /// The variance of the log-likelihood estimate falls as one over the number of particles. The correlated variant is
    /// held back by its slowly moving random numbers, for a time that goes as that variance over the number of
    /// particles. So it keeps that ratio fixed, and its particles grow as the square root of the record's length.
    /// </summary>
    private void Pilot(RandomSequence random)
    {
        const int Runs = 24;
        const int Fewest = 16;
        const int Most = 20_000;
        const double PlainSd = 1.2;
        const double ParticlesPerVariance = 12;
        double[] estimates =
        [
            .. Enumerable
                .Range(0, Runs)
                .Select(_ => LogAt(estimator, Point, new RunNoise(random.Stream())))
                .Where(double.IsFinite),
        ];
        var growth =
            estimates.Length < 0.8 * Runs
                ? 3
                : Math.Clamp(
                    options.Correlated
                        ? Statistics.Sd(estimates) * Math.Sqrt(ParticlesPerVariance / own.Particles)
                        : Math.Pow(Statistics.Sd(estimates) / PlainSd, 2),
                    0.3,
                    3
                );

        // One point's variance is not the whole posterior's, so the later pilots go half way.
        Resize(
            Math.Clamp(
                Lanes.Pad((int)(own.Particles * Math.Pow(growth, Done >= Setting.WarmUp / 2 && Done > 0 ? 0.5 : 1))),
                Fewest,
                Most
            )
        );
        Refresh(random, mustSucceed: true);
    }

    /// <summary>
    /// Aims for a set sd in the log of the ratio of two successive estimates at one point. Where the estimate jumps
    /// however little its random numbers move, the floor keeps them from freezing, which would hide the noise as bias.
    /// </summary>
    private void TuneInnovation(RandomSequence random)
    {
        const int Runs = 24;
        const double RatioSd = 1.2;
        const double Least = 0.1;
        double[] changes =
        [
            .. Enumerable
                .Range(0, Runs)
                .Select(_ => LogAt(estimator, Point, correlated!.Near(random.Stream())) - own.LogLikelihood)
                .Where(double.IsFinite),
        ];
        var growth = changes.Length < Runs / 2 ? 0.5 : Math.Clamp(RatioSd / Statistics.Sd(changes), 0.5, 2);
        own.Innovation = Math.Clamp(own.Innovation * growth, Least, 1);
        Resize(own.Particles);
    }

    private void Resize(int particles)
    {
        if (particles != own.Particles)
            (own.Particles, estimator, own.Noise) = (particles, NewEstimator(particles), []);
        State.Record.Tuning =
            Invariant($"{particles} particles")
            + (
                correlated is null
                    ? ""
                    : Invariant($", correlation {Math.Sqrt(1 - own.Innovation * own.Innovation):F4}")
            );
    }

    private void Refresh(RandomSequence random, bool mustSucceed)
    {
        for (var attempt = 1; ; attempt++)
        {
            var stream = random.Stream();
            var estimate = LogAt(estimator, Point, correlated?.Near(stream) ?? new RunNoise(stream));
            if (estimate > double.NegativeInfinity)
                Accept(Point, estimate, stream);
            if (estimate > double.NegativeInfinity || !mustSucceed)
                return;
            if (TunesParticles && attempt % 3 == 0 && own.Particles < 10_000)
                Resize(2 * own.Particles);
            if (attempt == 300)
                throw new ModelException(
                    "The chain's start has almost no likelihood. "
                        + $"{estimator.LastFailure} Use more particles, or give a better `start:`."
                );
        }
    }
}
