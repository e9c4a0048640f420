using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// <c>model.Fit()</c>: search the cheapest likelihood from many starts, go up to the filter's if that is not enough,
/// verify, and go on from wherever the likelihood shows a gain.
/// </summary>
internal sealed partial class AutomaticSearch : Search
{
    private readonly FitPlan plan;
    private readonly RandomSequence random;
    private readonly SearchSequence searches;
    private readonly LikelihoodChoice likelihood;

    private readonly IEnumerator<Point> iterates;
    private readonly Point start;

    // The best point so far, and the search that leads to it.
    private Point best;
    private Search? leader;
    private bool isRestarting;

    private ModeSearch? starts;
    private Mode[] modes = [];
    private Verification? verification;
    private Findings? findings;

    // Set where the estimate comes from a growing record or a response surface, which need no verification.
    private bool isSettled;
    private bool hasGrown;
    private string? ownWarning;
    private PartFit? shortPart;

    public AutomaticSearch(SearchSetting setting, SearchState state, FitPlan plan)
        : base(setting, state)
    {
        state.Rewind();
        this.plan = plan;
        best = start = state.Trace[^1];
        random = new RandomSequence(setting.Random.Child(-1));
        searches = new SearchSequence(setting, state);
        likelihood = LikelihoodChoice.Of(setting.Target);

        iterates = Iterates().GetEnumerator();
    }

    /// <summary>The number of iterations is not known until the end, so this keeps just ahead.</summary>
    public override int Total => State.HasConverged ? Done : Done + 1;

    public override bool KnowsTotal => false;

    public override string Description => searches.Description;

    public override string? Reason => leader is LaplaceSearch ? LikelihoodChoice.OfLaplace : likelihood.Reason;

    public override bool IsStillRising => leader?.IsStillRising ?? false;

    public override string? Warning =>
        ownWarning is not null ? ownWarning
        : starts is { Starts: > 9, Modes.Returns: 1 } ? FitWarnings.ManyModes(starts.Starts)
        : (leader as LaplaceSearch)?.Warning;

    public override Point Estimate => isRestarting ? best : searches.Running?.Estimate ?? best;

    public override double Work => searches.Work;

    public override KalmanVariant Variant => leader?.Variant ?? KalmanVariant.Exact;

    public override IEnumerable<Mode> Rivals =>
        modes.Skip(1).Where(mode => mode.Objective.Log > findings?.AtEstimate.Log - FitPlan.RivalDepth);

    public override Target? Approximation => leader?.Approximation;

    public override PartFit? ShortPart => shortPart;

    public override RepeatedEstimate? Measured =>
        isSettled ? findings!.AtEstimate
        : State.HasConverged ? leader?.Measured
        : (searches.Running ?? leader)?.Measured;

    public override FittingAlgorithm Refitter =>
        leader switch
        {
            LaplaceSearch laplace => laplace.Refitter,
            TrustRegionSearch => plan.TrustRegion(Variant),
            null when shortPart is not null => plan.TrustRegion(Variant),
            _ => plan.Evolution(plan.LaterWork),
        };

    public override Verification? Verification => State.HasConverged ? verification : null;

    public override Findings? Findings => State.HasConverged ? findings : null;

    private double WorkLeft => plan.WholeWork - Work;

    protected override Point Step(Point current, RandomStream unused)
    {
        State.HasConverged = !iterates.MoveNext();
        return State.HasConverged ? best : iterates.Current;
    }

    private IEnumerable<Point> Iterates()
    {
        foreach (
            var point in Setting.Target.Model.IsApproximated ? ClimbSurface()
            : likelihood.Variant == KalmanVariant.Exact ? Grow(workOfTrial: 0)
            : []
        )
            yield return point;

        if (isSettled)
            yield break;

        // The Kalman filter has no quick derivatives after a diffuse start, and on a linear model Laplace's method is exact.
        var hasExactGradient = likelihood.Variant == KalmanVariant.Exact && !Setting.Target.HasDiffuseDraws;
        foreach (var point in !hasExactGradient && CanAffordLaplace ? TryLaplace() : [])
            yield return point;

        if (leader is LaplaceSearch)
            yield break;

        if (likelihood.Variant == KalmanVariant.Exact)
            best = SearchStart.Feasible(new Objective(Setting), best, mostWork: 0, random.Stream());

        foreach (var point in likelihood.Variant is { } variant ? Explore(plan.TrustRegion(variant)) : [])
            yield return point;

        // A short part may not show the chaos that the whole has.
        var mayBeFalse =
            leader is TrustRegionSearch
            && Variant == KalmanVariant.Exact
            && !hasGrown
            && (starts is { Starts: > 9, Modes.Returns: 1 } || Record.IsSensitive(best));
        foreach (var point in mayBeFalse ? Grow(plan.WorkOfStarts / 4) : [])
            yield return point;

        if (isSettled)
            yield break;

        if (leader is null)
            foreach (var point in Explore(plan.Evolution(plan.FirstWork)))
                yield return point;
        else if (Variant != KalmanVariant.Exact)
            foreach (var point in GoBeyondApproximation())
                yield return point;

        for (var round = 0; ; round++)
        {
            if (findings is null || !findings.Estimate.IsAt(best))
                findings = Verify();
            yield return best;
            if (round == FitPlan.MostRounds || WorkLeft < plan.LeastWork || Next(findings, round) is not { } next)
                yield break;
            foreach (var point in next)
                yield return point;
        }
    }

    private IEnumerable<Point> ClimbSurface()
    {
        var (objective, model) = (new Objective(Setting), Setting.Target.Model);
        objective.Use(objective.Filter, start);
        var surface = new ResponseSurface(objective, start, random.Stream());
        searches.Describe(
            Invariant(
                $"Response surface of the likelihood of the {LocalChoice.NameOf(model.Local)}, of size {objective.Filter.Particles}, which is approximate"
            )
        );
        foreach (var point in surface.Iterates(plan.WholeWork))
            yield return best = point;

        searches.Work += objective.Work;
        (findings, isSettled, ownWarning) = (surface.Findings, true, LocalChoice.Warning(model));
    }

    /// <summary>One search from the best point, and then others from dispersed starts.</summary>
    private IEnumerable<Point> Explore(FittingAlgorithm method)
    {
        foreach (var point in Climb(method, best))
            yield return point;
        if (leader is null)
            yield break;

        foreach (var point in StartAgain(method, plan.WorkOfStarts))
            yield return point;

        if (method is LikelihoodSearch && !best.IsAt(leader.Estimate))
            foreach (var point in Climb(plan.Evolution(plan.LaterWork), best))
                yield return point;
    }

    private IEnumerable<Point> StartAgain(FittingAlgorithm method, double work)
    {
        starts = new ModeSearch(Setting with { Options = method, Random = random.Stream() }, leader!, work);
        while (starts.TryMore())
            yield return best = starts.Modes.Best.Point;

        searches.Work += starts.Work;
        searches.Note(starts.Outcome);
        modes = starts.Modes.Distinct(FitPlan.RivalDepth, random.Stream());
        best = modes[0].Point;
    }

    /// <summary>An approximate likelihood stands if the filter agrees with it, or if no filter can do as well.</summary>
    private IEnumerable<Point> GoBeyondApproximation()
    {
        var judge = verification = NewVerification();
        var approximate = (best, leader, starts, modes, findings: judge.ByApproximation());
        if (approximate.findings is { IsUnchecked: false, Better: null })
        {
            findings = approximate.findings;
            searches.Note("; the particle filter agrees with it");
            yield break;
        }

        // An approximation can be so far out that its maximum is below the start.
        if (judge.AtEstimate.IsBelow(judge.At(start)))
            best = start;
        foreach (var point in Explore(plan.Evolution(judge.KeepsApproximation ? plan.LeastWork : plan.FirstWork)))
            yield return point;

        if (judge.KeepsApproximation && judge.IsLost(NewVerification().AtEstimate))
        {
            (best, leader, starts, modes, findings) = approximate;
            searches.Note(", which lost track of the states, so the first estimate was kept");
        }
    }

    /// <summary>The search that some findings call for. Null if the estimate stands.</summary>
    private IEnumerable<Point>? Next(Findings found, int round)
    {
        var evolution = plan.Evolution(Math.Min(WorkLeft, plan.LaterWork));
        var higher = found.Better?.Point;

        // One wide search that finds nothing on a rough likelihood proves little, so a second is made.
        if (
            found is { IsRough: true, IsUnchecked: false }
            && (round < 2 || !leader!.Estimate.IsAt(leader.State.Trace[0]))
        )
            return Climb(evolution with { Roughness = FitPlan.Roughness(round) }, higher ?? best);

        // A smooth search that is still creeping after all its iterations goes on only while that is cheap.
        if (leader is TrustRegionSearch && (Variant == KalmanVariant.Exact || found.IsUnchecked))
            return higher is not null && Work - starts!.Work < plan.WorkOfStarts
                ? Climb(plan.TrustRegion(Variant), higher)
                : null;
        if (higher is not null || IsStillRising)
            return Climb(evolution, higher ?? best);
        var isOnlySearch = likelihood.Variant is null && starts is { Starts: 1 };
        return isOnlySearch && round < 2 && Work < plan.LaterWork && found is { AtEstimate.Noise: > 0, Held.Count: > 1 }
            ? Restart()
            : null;
    }

    /// <summary>
    /// While a search is far from its mode, parameters of little effect drift, and may settle on a plateau. The scan
    /// frees one, but several may have to move together. Where dispersed starts cost too much, another search then sets
    /// out from halfway back.
    /// </summary>
    private IEnumerable<Point> Restart()
    {
        double[] halfway = [.. start.Unconstrained.Zip(best.Unconstrained, (from, to) => 0.5 * (from + to))];
        isRestarting = true;
        var method = plan.Evolution(Math.Min(WorkLeft, leader!.Work));
        foreach (var point in searches.Follow(method, Setting.Target.PointAt(halfway) ?? start))
            yield return point;
        isRestarting = false;

        var reached = verification!.At(searches.Finished!.Estimate);
        var isHigher = verification.AtEstimate.IsBelow(reached);
        var isSame = !isHigher && !reached.IsBelow(verification.AtEstimate);
        searches.Note(isSame ? ", from halfway back, which reached the same again" : ", from halfway back");
        if (isSame)
            starts = null;
        if (isHigher)
            (leader, best) = (searches.Finished, searches.Finished.Estimate);
    }

    private IEnumerable<Point> Climb(FittingAlgorithm method, Point from, Target? target = null)
    {
        best = from;
        foreach (var point in searches.Follow(method, from, target))
            yield return point;
        leader = searches.Finished ?? leader;
        best = searches.Finished?.Estimate ?? State.Trace[^1];
    }

    private Verification NewVerification()
    {
        var estimate = best;
        var spikes = new Spikes(new Objective(Setting));

        return new Verification(Setting, estimate, Work, random.Stream())
        {
            Climbed = Variant,
            Admits = point => !spikes.IsSpike(point) || spikes.IsSpike(estimate),
        };
    }

    private Findings Verify()
    {
        verification = NewVerification();
        var found = verification.Run(leader?.Shape);
        searches.Work += verification.Work;
        return found;
    }
}
