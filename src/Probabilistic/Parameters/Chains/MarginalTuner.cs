using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// All that a PMMH chain does in warm-up only: it finds a start, and tunes its particles, its correlation and its walk.
/// </summary>
internal sealed class MarginalTuner(Pmmh options, ChainSetting setting, ChainState chain, MarginalLikelihood likelihood)
{
    private const int PilotRuns = 24;
    private const int StartParticles = 1024;
    private const int RejectionsBeforeRefresh = 12;

    // A shorter warm-up has no room for its pilots, so one is run before it.
    private const int ShortWarmUp = 20;

    // In particles times draws. From here up, fitting a map costs little beside the filter.
    private const long CostlyWork = 300_000;

    private static readonly double[] PilotsAt = [0.1, 0.25, 0.5, 0.8];

    private MarginalState State => chain.Marginal!;

    private Point Position => chain.Point!;

    private bool TunesParticles => options.Particles is null;

    public Point FindStart(RandomStream random)
    {
        var estimator = TunesParticles ? likelihood.NewEstimator(StartParticles) : likelihood.Estimator;
        return StartingPoints.Search(
            setting.Space,
            random,
            (point, stream) => likelihood.Independent(estimator, point, stream),
            () => estimator.LastFailure
        );
    }

    /// <summary>Takes up what an earlier warm-up found.</summary>
    public void Resume(int? particles, double? correlation)
    {
        if (options.Correlated && correlation is { } kept)
            State.Innovation = Math.Sqrt(1 - kept * kept);
        if (TunesParticles && particles is { } count)
            Resize(count);
    }

    public void MakeFirstEstimate(RandomSequence random)
    {
        if (TunesParticles && setting.WarmUp < ShortWarmUp)
            TuneParticles(random);
        Refresh(random);
    }

    public void BeforeMove(RandomSequence random)
    {
        if (PilotsAt.Any(share => chain.Done == (int)(share * setting.WarmUp)))
        {
            if (TunesParticles)
                TuneParticles(random);
            if (options.Correlated)
                TuneInnovation(random);
        }
        else if (State.Rejections > 0 && State.Rejections % RejectionsBeforeRefresh == 0)
        {
            // A lucky estimate would hold the chain still, and teach the proposal that every step is too long.
            TryRefresh(random);
        }
    }

    public void AfterMove(AdaptiveWalk walk, Candidate candidate, double chance)
    {
        if (likelihood.Estimator.Work >= CostlyWork)
            walk.LearnMap(Position.Bounds);
        walk.Adapt(candidate, chance, Position.Unconstrained);
    }

    private static double[] FiniteOfPilot(Func<double> run) =>
        [.. Enumerable.Range(0, PilotRuns).Select(_ => run()).Where(double.IsFinite)];

    private void TuneParticles(RandomSequence random)
    {
        const int Fewest = 16;
        const int Most = 20_000;
        var estimates = FiniteOfPilot(() => likelihood.Independent(likelihood.Estimator, Position, random.Stream()));

        // One point's variance is not the whole posterior's, so the later pilots go half way.
        var isLate = chain.Done > 0 && chain.Done >= setting.WarmUp / 2;
        var growth = Math.Pow(GrowthOfParticles(estimates), isLate ? 0.5 : 1);
        Resize(Math.Clamp(Lanes.Pad((int)(State.Particles * growth)), Fewest, Most));
        Refresh(random);
    }

    /// <summary>
    /// The variance of the log-likelihood estimate falls as one over the number of particles. The correlated variant is
    /// held back by its slowly moving random numbers, for a time that goes as that variance over the number of
    /// particles. So it keeps that ratio fixed, and its particles grow as the square root of the record's length.
    /// </summary>
    private double GrowthOfParticles(double[] estimates)
    {
        const double PlainSd = 1.2;
        const double ParticlesPerVariance = 12;
        const double Least = 0.3;
        const double Most = 3;
        if (estimates.Length < 0.8 * PilotRuns)
            return Most;

        var sd = Statistics.Sd(estimates);
        var wanted = options.Correlated
            ? sd * Math.Sqrt(ParticlesPerVariance / State.Particles)
            : Math.Pow(sd / PlainSd, 2);
        return Math.Clamp(wanted, Least, Most);
    }

    /// <summary>
    /// Aims for a set sd in the log of the ratio of two successive estimates at one point. Where the estimate jumps
    /// however little its random numbers move, the floor keeps them from freezing, which would hide the noise as bias.
    /// </summary>
    private void TuneInnovation(RandomSequence random)
    {
        const double RatioSd = 1.2;
        const double Least = 0.1;
        var changes = FiniteOfPilot(() => likelihood.At(Position, random.Stream()).LogLikelihood - likelihood.Kept);
        var growth = changes.Length < PilotRuns / 2 ? 0.5 : Math.Clamp(RatioSd / Statistics.Sd(changes), 0.5, 2);
        State.Innovation = Math.Clamp(State.Innovation * growth, Least, 1);
        DescribeTuning();
    }

    private bool TryRefresh(RandomSequence random)
    {
        var estimate = likelihood.At(Position, random.Stream());
        var isPossible = estimate.LogLikelihood > double.NegativeInfinity;
        if (isPossible)
            likelihood.Keep(estimate);
        return isPossible;
    }

    private void Refresh(RandomSequence random)
    {
        const int MostAttempts = 300;
        const int AttemptsPerDoubling = 3;
        const int MostParticlesToDouble = 10_000;
        for (var attempt = 1; attempt <= MostAttempts; attempt++)
        {
            if (TryRefresh(random))
                return;
            if (TunesParticles && attempt % AttemptsPerDoubling == 0 && State.Particles < MostParticlesToDouble)
                Resize(2 * State.Particles);
        }

        throw new ModelException(
            $"The chain's start has almost no likelihood. {likelihood.Estimator.LastFailure} "
                + "Use more particles, or give a better `start:`."
        );
    }

    private void Resize(int particles)
    {
        likelihood.Resize(particles);
        DescribeTuning();
    }

    private void DescribeTuning()
    {
        var correlation = Math.Sqrt(1 - State.Innovation * State.Innovation);
        chain.Record.Tuning =
            Invariant($"{State.Particles} particles")
            + (options.Correlated ? Invariant($", correlation {correlation:F4}") : "");
    }
}
