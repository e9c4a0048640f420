using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Executors;
using Probabilistic.Kalman;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Recording;

namespace Probabilistic.Fitting;

/// <summary>Search, verify, go on: the cheap methods first, and another from wherever the likelihood shows a gain.</summary>
internal sealed class AutomaticSearch : Search
{
    private const int MostRounds = 6;

    // A search that follows another starts near a top, and may do this share of the standard work, or what is left.
    private const double LaterEffort = 0.25;
    private const double WholeEffort = 1.4;
    private const double LeastEffort = 0.02;

    private readonly SearchSetting setting;
    private readonly RandomSequence random;
    private readonly IEnumerator<Point> course;
    private readonly List<string> stages = [];
    private readonly LikelihoodProbe probe;
    private Search? running;
    private FittingAlgorithm method = new LikelihoodSearch();
    private Verification? verification;
    private Verdict? verdict;
    private Matrix<double>? shape;
    private Point reached;
    private double work;
    private string? reason;

    public AutomaticSearch(SearchSetting setting, SearchState state)
        : base(setting, state)
    {
        this.setting = setting;
        random = new RandomSequence(setting.Random.Child(-1));
        probe = new LikelihoodProbe(setting);
        reached = state.Course[0];
        course = Course().GetEnumerator();
    }

    /// <summary>The number of iterations is not known until the end, so this keeps just ahead.</summary>
    public override int Total => State.HasConverged ? Done : Done + 1;

    public override string Description =>
        string.Join("; then ", running is null ? stages : stages.Append(running.Description));

    public override string? Reason => reason;

    public override Point Estimate => running?.Estimate ?? reached;

    public override double Work => work;

    public override FittingAlgorithm Refitter =>
        method is LikelihoodSearch search ? search with { Effort = LaterEffort } : method;

    public override Verification? Verification => State.HasConverged ? verification : null;

    public override Verdict? Verdict => State.HasConverged ? verdict : null;

    protected override Point Step(Point current, RandomStream unused)
    {
        State.HasConverged = !course.MoveNext();
        return State.HasConverged ? reached : course.Current;
    }

    private IEnumerable<Point> Course()
    {
        var variant = KalmanVariantAt(reached);
        var isExact = variant == KalmanVariant.Exact;
        var steps = new StepArtefacts(setting, isExact);
        if (variant is { } admitted)
            foreach (var point in ComeNear(admitted, steps))
                yield return point;

        FittingAlgorithm? next = isExact && method is TrustRegionFit ? null : new LikelihoodSearch();
        for (var round = 1; ; round++)
        {
            foreach (var point in next is null ? [] : Follow(next))
                yield return point;
            Verify(steps);
            yield return reached;

            next = round < MostRounds ? NextMethod(verdict!) : null;
            if (next is null)
                yield break;
            reached = verdict!.Better?.Point ?? reached;
        }
    }

    /// <summary>The Kalman filter that the model admits, if any does. It notes the reason.</summary>
    private KalmanVariant? KalmanVariantAt(Point point)
    {
        if (Engine.At(point.Values) is not ColumnExecutor { Recording: var recording })
            reason = "the model branches on its draws";
        else if (Linearity.NotNormal(recording) is { } notNormal)
            reason = notNormal;
        else if (KalmanEstimator.Objection(recording) is null)
        {
            reason = recording.HasDraws
                ? "the model is linear-Gaussian, so the Kalman filter is exact"
                : "the model has no draws";
            return KalmanVariant.Exact;
        }
        else
        {
            reason = "the model is not linear, but its draws and sensors are normal";
            return KalmanVariant.Extended;
        }

        return null;
    }

    /// <summary>Gauss–Newton on a Kalman likelihood, from more starts if it is cheap. The true likelihood picks the best.</summary>
    private IEnumerable<Point> ComeNear(KalmanVariant variant, StepArtefacts steps)
    {
        var start = reached;
        var fit = new TrustRegionFit { Variant = variant };
        foreach (var point in Follow(fit))
            yield return point;
        if (stages.Count == 0)
            yield break;

        var starts = new FurtherStarts(setting, (TrustRegionFit)method, work);
        Point[] ends = [reached, .. starts.Ends(random.Stream())];
        if (ends.Length > 1)
            stages[^1] += Invariant($", from {ends.Length} starts");
        if (variant != KalmanVariant.Exact)
        {
            reached = FurtherStarts.BestByFilter(probe, ends, start, random.Stream());
            yield break;
        }

        reached = FurtherStarts.Best(ends, point => probe.At(point.Free, default));
        if (ends.Length > 1 && steps.IsArtefact(reached))
            reached = FurtherStarts.Best(
                [.. ends, .. steps.SoundEnds(method, reached, random.Stream())],
                steps.Judge(probe)
            );
    }

    /// <summary>Runs a method from the point reached. A trust region that cannot go on leaves the work to the next.</summary>
    private IEnumerable<Point> Follow(FittingAlgorithm algorithm)
    {
        algorithm = algorithm with { UsePriors = Options.UsePriors };
        running = algorithm.SearchFrom(setting with { Random = random.Stream() }, reached);
        var isRefused = false;
        while (running.Done < running.Total && !isRefused)
        {
            isRefused = !TryIterate(running);
            yield return running.State.Course[^1];
        }

        reached = running.Estimate;
        work += running.Work;
        if (!isRefused)
        {
            stages.Add(stages.Count == 0 ? running.Description : Lowered(running.Description));
            method = algorithm;
            shape = running.Shape;
        }
        else if (algorithm is TrustRegionFit { Variant: KalmanVariant.Exact })
        {
            reason += ", but the exact likelihood could not be followed";
            method = new LikelihoodSearch { UsePriors = Options.UsePriors };
        }

        running = null;
    }

    private static string Lowered(string sentence) => char.ToLowerInvariant(sentence[0]) + sentence[1..];

    private static bool TryIterate(Search search)
    {
        try
        {
            search.Iterate();
            return true;
        }
        catch (Exception failure)
            when (search is TrustRegionSearch && failure is not (OperationCanceledException or OutOfMemoryException))
        {
            return false;
        }
    }

    private void Verify(StepArtefacts steps)
    {
        verification = new Verification(setting, reached, work, random.Stream())
        {
            Admits = point => !steps.IsArtefact(point) || steps.IsArtefact(reached),
        };
        verdict = verification.Run(shape);
        work += verification.Work;
    }

    /// <summary>Null if the estimate stands, or the budget is spent.</summary>
    private FittingAlgorithm? NextMethod(Verdict found)
    {
        var effort = Math.Min(LaterEffort, WholeEffort - work / LikelihoodSearch.StandardWork);
        if (effort < LeastEffort)
            return null;
        var needsNoSlope = found.IsRough && method is TrustRegionFit;
        if (needsNoSlope || (found.Better is not null && method is not TrustRegionFit))
            return new LikelihoodSearch { Effort = effort };

        // A smooth search that is still creeping after all its iterations goes on only while that is cheap.
        return found.Better is not null && work < FurtherStarts.CheapWork * (found.HasMissed ? 3 : 1) ? method : null;
    }
}
