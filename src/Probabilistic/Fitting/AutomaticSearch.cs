using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Recording;

namespace Probabilistic.Fitting;

/// <summary>
/// Search, verify, go on: the cheap methods first, and another from wherever the likelihood shows a gain.
/// </summary>
internal sealed class AutomaticSearch : Search
{
    private const int MostRounds = 6;

    // A search that follows another starts near a top, and may do this share of the standard work, or what is left.
    private const double LaterEffort = 0.25;
    private const double WholeEffort = 1.4;
    private const double LeastEffort = 0.02;

    private readonly SearchSetting setting;
    private readonly RandomSequence random;
    private readonly LikelihoodProbe probe;
    private readonly SearchSequence searches;
    private readonly StepArtefacts artefacts;
    private readonly KalmanVariant? variant;
    private readonly IEnumerator<Point> course;
    private Verification? verification;
    private Verdict? verdict;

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

    public override Point Estimate => searches.Estimate;

    public override double Work => searches.Work;

    public override FittingAlgorithm Refitter =>
        IsOnExactSlope
            ? searches.Method!
            : new LikelihoodSearch { Effort = LaterEffort, UsePriors = Options.UsePriors };

    public override Verification? Verification => State.HasConverged ? verification : null;

    public override Verdict? Verdict => State.HasConverged ? verdict : null;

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
        return recording.HasDraws
            ? (KalmanVariant.Exact, "the model is linear-Gaussian, so the Kalman filter is exact")
            : (KalmanVariant.Exact, "the model has no draws");
    }

    private IEnumerable<Point> Course()
    {
        foreach (var point in ComeNear())
            yield return point;

        FittingAlgorithm? next = IsOnExactSlope ? null : new LikelihoodSearch();
        for (var round = 1; ; round++)
        {
            foreach (var point in next is null ? [] : searches.Follow(next))
                yield return point;
            verdict = Verify();
            yield return searches.Reached;

            next = round < MostRounds ? NextMethod(verdict) : null;
            if (next is null)
                yield break;
            searches.Reached = verdict.Better?.Point ?? searches.Reached;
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
        if (searches.Method is not TrustRegionFit method)
            yield break;

        Point[] ends = [searches.Reached, .. new FurtherStarts(setting, method, Work).Ends(random.Stream())];
        if (ends.Length > 1)
            searches.NoteStarts(ends.Length);
        searches.Reached = IsOnExactSlope
            ? BestExact(ends, method)
            : FurtherStarts.BestByFilter(probe, ends, start, random.Stream());
    }

    private Point BestExact(Point[] ends, TrustRegionFit method)
    {
        var best = FurtherStarts.Best(ends, point => probe.At(point.Free, default));
        var isCheap = ends.Length > 1;
        if (!isCheap || !artefacts.IsArtefact(best))
            return best;
        return FurtherStarts.Best(
            [.. ends, .. artefacts.SoundEnds(method, best, random.Stream())],
            artefacts.Judge(probe)
        );
    }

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
    private FittingAlgorithm? NextMethod(Verdict found)
    {
        var effort = Math.Min(LaterEffort, WholeEffort - Work / LikelihoodSearch.StandardWork);
        if (effort < LeastEffort)
            return null;
        var search = new LikelihoodSearch { Effort = effort };
        if (!IsOnExactSlope)
            return found.Better is null ? null : search;
        if (found.IsRough)
            return search;

        // A smooth search that is still creeping after all its iterations goes on only while that is cheap.
        var mostWork = FurtherStarts.CheapWork * (found.HasMissed ? 3 : 1);
        return found.Better is not null && Work < mostWork ? searches.Method : null;
    }
}
