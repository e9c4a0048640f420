using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Search, verify, go on: the cheap methods first, and another from wherever the likelihood shows a gain.
/// </summary>
internal sealed class AutomaticSearch : Search
{
    // A search that follows another starts near a top, and may do this share of the standard work, or what is left.
    private const double LaterEffort = 0.25;
    private const double LeastEffort = 0.02;

    // The whole fit's work. More parameters have more peaks and plateaus, and so are allowed more.
    private const double LeastWholeEffort = 1.4;
    private const double MostWholeEffort = 4;
    private const double EffortForParameter = 0.125;

    // Ends that are this close in log-likelihood are one peak. A coarse search on a filter ends only roughly at its
    // top.
    private const double ExactTie = 0.01;
    private const double CoarseTie = 3;

    // The passes that judge the ends of further starts, at a guess.
    private const int JudgingPasses = 200;
    private const int JudgingRuns = 4;

    // Successive searches on a rough likelihood look past peaks of these heights.
    private static readonly double[] Roughnesses = [1000, 30, 300, 10, 100];

    private readonly SearchSetting setting;
    private readonly RandomSequence random;
    private readonly LikelihoodProbe probe;
    private readonly SearchSequence searches;
    private readonly StepArtefacts artefacts;
    private readonly KalmanVariant? variant;
    private readonly IEnumerator<Point> course;
    private Verification? verification;
    private Verdict? verdict;
    private string? doubt;

    // The verified estimate, while restarts are on their way up.
    private Point? kept;

    public AutomaticSearch(SearchSetting setting, SearchState state)
        : base(setting, state)
    {
        this.setting = setting;
        random = new RandomSequence(setting.Random.Child(-1));
        probe = new LikelihoodProbe(setting);
        searches = new SearchSequence(setting, state.Course[0]);
        (variant, Reason) = AdmittedVariant(Engine.At(Space.Start.Values));
        artefacts = new StepArtefacts(setting, isExact: variant == KalmanVariant.Exact);
        course = Course().GetEnumerator();
    }

    /// <summary>The number of iterations is not known until the end, so this keeps just ahead.</summary>
    public override int Total => State.HasConverged ? Done : Done + 1;

    public override bool KnowsTotal => false;

    public override string Description => searches.Description;

    public override string? Reason { get; }

    public override bool IsStillRising => searches.WasRising;

    public override string? Doubt => doubt;

    public override Point Estimate => kept ?? searches.Estimate;

    public override double Work => searches.Work;

    public override FittingAlgorithm Refitter =>
        searches.Method as TrustRegionFit
        ?? (FittingAlgorithm)new LikelihoodSearch { Effort = LaterEffort, UsePriors = Options.UsePriors };

    public override Verification? Verification => State.HasConverged ? verification : null;

    public override Verdict? Verdict => State.HasConverged ? verdict : null;

    private double WholeEffort => Math.Clamp(EffortForParameter * Space.Count, LeastWholeEffort, MostWholeEffort);

    private double EffortLeft => WholeEffort - Work / LikelihoodSearch.StandardWork;

    private bool IsOnExactSlope => searches.Method is TrustRegionFit { Variant: KalmanVariant.Exact };

    protected override Point Step(Point current, RandomStream unused)
    {
        State.HasConverged = !course.MoveNext();
        return State.HasConverged ? searches.Reached : course.Current;
    }

    /// <summary>The Kalman filter that the model admits, if any does, and why.</summary>
    private static (KalmanVariant? Variant, string Reason) AdmittedVariant(Executor executor)
    {
        if (executor is not ColumnExecutor { Recording: var recording })
            return (null, "the model branches on its draws");
        if (Linearity.NotNormal(recording) is { } notNormal)
            return (null, notNormal);
        if (Linearity.NotLinear(recording) is not null)
            return (KalmanVariant.Extended, "the model is not linear, but its draws and sensors are normal");
        if (recording is { Completion: not null, HasDraws: false })
            return (KalmanVariant.Exact, "all the model's draws can be integrated out");
        return recording.HasDraws
            ? (KalmanVariant.Exact, "the model is linear-Gaussian, so the Kalman filter is exact")
            : (KalmanVariant.Exact, "the model has no draws");
    }

    private IEnumerable<Point> Course()
    {
        foreach (var point in ComeNear())
            yield return point;

        if (searches.Method is TrustRegionFit { Variant: KalmanVariant.Extended } && IsApproximationEnough())
            yield break;

        // The first search on the likelihood tries further starts only if the Kalman likelihood has not.
        var needsStarts = searches.Method is null;
        foreach (var point in IsOnExactSlope ? [] : searches.Follow(new LikelihoodSearch()))
            yield return point;
        var isCostly = searches.WorkOfStart > FurtherStarts.CheapWork;
        var firstWork = searches.Work;
        if (needsStarts && !isCostly && MoveToHigherPeak())
            foreach (var point in searches.Follow(LaterSearch()))
                yield return point;

        verdict = Verify();
        if (needsStarts && isCostly && verdict is { Top.Noise: > 0, Held.Count: > 0, HasMissed: false })
        {
            kept = searches.Reached;
            var restarts = new Restarts(setting, searches, State.Course[0], random.Stream());
            foreach (var point in restarts.Run(firstWork, EffortLeft * LikelihoodSearch.StandardWork))
                yield return point;
            kept = null;
        }

        for (var round = 0; ; round++)
        {
            verdict = round == 0 && verdict.Estimate == searches.Reached ? verdict : Verify();
            yield return searches.Reached;
            if (round == Roughnesses.Length || NextMethod(verdict, round) is not { } next)
                yield break;
            searches.Reached = verdict.Better?.Point ?? searches.Reached;
            foreach (var point in searches.Follow(next))
                yield return point;
        }
    }

    /// <summary>Gauss–Newton on a Kalman likelihood, from more starts if it is cheap.</summary>
    private IEnumerable<Point> ComeNear()
    {
        if (variant is null)
            yield break;
        var start = searches.Reached;
        if (variant == KalmanVariant.Exact)
            searches.Reached = SearchStart.Feasible(probe, start, mostWork: 0, random.Stream());
        foreach (var point in searches.Follow(new TrustRegionFit { Variant = variant.Value }))
            yield return point;
        if (searches.Method is not { } method)
            yield break;

        var starts = Restarted(method);
        searches.Reached = starts.Best.Point;
        if (IsOnExactSlope && starts.Peaks.Count > 1)
            searches.Reached = artefacts.Sound(starts, method, random.Stream());

        // An approximate likelihood can be so far out that its top is below the start.
        if (!IsOnExactSlope && HeightAt(start, random.Stream()) > starts.Best.Height)
            searches.Reached = start;
    }

    private bool IsApproximationEnough()
    {
        verification = new Verification(setting, searches.Reached, Work, random.Stream());
        verdict = verification.ByApproximation();
        if (verdict is not { Better: null })
            return false;
        searches.Note(", and the particle filter agrees with it");
        return true;
    }

    private bool MoveToHigherPeak()
    {
        var effort = 3 * searches.WorkOfStart / LikelihoodSearch.StandardWork;
        var starts = Restarted(
            new LikelihoodSearch
            {
                IsCoarse = true,
                Effort = effort,
                UsePriors = Options.UsePriors,
            }
        );
        searches.Reached = starts.Best.Point;
        return starts.Best != starts.Peaks[0];
    }

    /// <summary>Whatever a method climbs, the true likelihood judges where it ends.</summary>
    private FurtherStarts Restarted(FittingAlgorithm method)
    {
        FilterTuning.Tune(probe, searches.Reached, FurtherStarts.CheapWork / JudgingPasses, random.Stream());
        var isExact = probe.IsExactAt(searches.Reached);
        var workOfOne = searches.WorkOfStart + JudgingRuns * probe.Cost;
        var starts = new FurtherStarts(setting, method, workOfOne, HeightAt, isExact ? ExactTie : CoarseTie);
        starts.Run(searches.Reached, random.Stream());
        if (starts.Peaks.Count > 1)
            searches.Note(Invariant($", from {starts.Peaks.Count} starts"));
        if (starts.IsInDoubt)
            doubt = FitWarnings.ManyPeaks(starts.Peaks.Count);
        return starts;
    }

    private double HeightAt(Point point, RandomStream stream) =>
        probe.Repeat(point.Unconstrained, stream, JudgingRuns).Log;

    private Verdict Verify()
    {
        var estimate = searches.Reached;
        verification = new Verification(setting, estimate, Work, random.Stream())
        {
            Admits = point => !artefacts.IsArtefact(point) || artefacts.IsArtefact(estimate),
        };
        var found = verification.Run(searches.Shape);
        searches.Work += verification.Work;
        return found;
    }

    /// <summary>Null if the estimate stands, or the budget is spent.</summary>
    private FittingAlgorithm? NextMethod(Verdict found, int round)
    {
        if (EffortLeft < LeastEffort)
            return null;

        // One wide search that finds nothing on a rough likelihood proves little, so a second is made.
        if (found.IsRough && (round < 2 || searches.HasMoved))
            return LaterSearch() with { Roughness = Roughnesses[round] };
        if (!IsOnExactSlope)
            return found.Better is null && !searches.WasRising ? null : LaterSearch();

        // A smooth search that is still creeping after all its iterations goes on only while that is cheap.
        var mostWork = FurtherStarts.CheapWork * (found.HasMissed ? 3 : 1);
        return found.Better is not null && Work < mostWork ? searches.Method : null;
    }

    private LikelihoodSearch LaterSearch() => new() { Effort = Math.Clamp(EffortLeft, LeastEffort, LaterEffort) };
}
