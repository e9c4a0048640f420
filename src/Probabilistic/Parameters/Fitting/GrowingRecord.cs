using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A fit of a record's first readings.</summary>
/// <param name="Readings">How many.</param>
/// <param name="Target">Their likelihood.</param>
/// <param name="Findings">The estimate, which has a shape unless its information is lost to rounding.</param>
internal sealed record PartFit(int Readings, Target Target, Findings Findings)
{
    public Point Estimate => Findings.Estimate;

    public double Objective => Findings.AtEstimate.Log;
}

/// <summary>
/// Fits a model without draws whose state is chaotic or unstable. Its likelihood has ever more false peaks as the record
/// grows, and the true one narrows. So a short part is fitted first, and each fit starts the next.
/// </summary>
internal sealed class GrowingRecord(SearchSetting setting, TrustRegionFit method, Point start)
{
    private const double Growth = 0.25;
    private const int IterationsOfPart = 40;

    // Doubling a record multiplies the information by more than this only if errors grow exponentially.
    private const double ExponentialGrowth = 100;
    private const int LongestTrial = 2048;
    private const int MostParametersToTry = 16;
    private const int PartsBetweenTrials = 6;

    // With a unit diagonal, the information that rounding leaves intact.
    private const double LeastEigenvalue = 1e-10;

    // A standard error below this share of a value leaves too few of its digits to search by.
    private const double LeastShare = 1e-6;

    private readonly List<PartFit> parts = [];
    private (Target Half, Target Whole)? trials;

    public double Work { get; private set; }

    /// <summary>Those of the longest independent record.</summary>
    public int Readings => Lengths.DefaultIfEmpty().Max();

    /// <summary>The longest part that was fitted, if any was.</summary>
    public PartFit? Reached { get; private set; }

    /// <summary>The same, if its peak is too narrow for any other search to find or to verify.</summary>
    public PartFit? Longest => parts.LastOrDefault();

    /// <summary>A part that is short enough for a small change in the model to have a small effect.</summary>
    public PartFit Short => parts.LastOrDefault(part => part.Readings <= 5 * parts[0].Readings, parts[0]);

    /// <summary>The longest part whose standard errors can be computed.</summary>
    public PartFit? Measurable => parts.LastOrDefault(part => part.Findings.Shape is not null);

    /// <summary>Whether some part fitted far worse than those before it, so that the later ones may be on a false peak.</summary>
    public bool HasLostTrack { get; private set; }

    private int[] Lengths =>
        field ??= setting.Target.WithEngine(engine => LengthsOf(engine.At(setting.Space.Start.Values)));

    /// <param name="workOfTrial">What it may take where errors have not been seen to grow exponentially.</param>
    public IEnumerable<Point> Iterates(double workOfTrial)
    {
        var first = setting.Space.Count + 3;
        (Work, Reached, HasLostTrack) = (0, null, false);
        parts.Clear();

        // With many parameters a short part tells little, and takes long to fit.
        var isWorthTrying = workOfTrial > 0 || setting.Space.Count <= MostParametersToTry;
        if (!isWorthTrying || Readings < 4 * first || Fit(first, start) is not { } local)
            yield break;

        var part = BestOfStarts(local);
        bool GoesOn() => Work < workOfTrial || IsSensitive(part.Estimate);
        if (!GoesOn() && !IsSensitive(start))
            yield break;

        parts.Add(part);
        for (var step = 1; part.Readings < Readings; )
        {
            var longer = Fit(Math.Min(part.Readings + step, Readings), part.Estimate);
            if (step > 1 && (longer is null || FallsShort(part, longer)))
            {
                step = Math.Max(step / 4, 1);
                continue;
            }

            if (longer is not null && FallsShort(part, longer) && !IsSharp(part))
                longer = BestOfStarts(longer);

            if (longer is null || (FallsShort(part, longer) && IsSharp(part)))
                break;

            HasLostTrack |= FallsShort(part, longer) && part.Readings > 2 * first;
            parts.Add(part = longer);
            step = (int)Math.Clamp(Growth * part.Readings, 1, 2 * step);
            yield return part.Estimate;
            if (parts.Count % PartsBetweenTrials == 0 && !GoesOn())
                break;
        }

        Reached = part;
        if (!IsSharp(part))
            parts.Clear();
    }

    /// <summary>Whether the information grows exponentially with the record, at some parameter values.</summary>
    public bool IsSensitive(Point point)
    {
        if (Readings < 4 * (setting.Space.Count + 3))
            return false;

        var whole = Math.Min(Readings, LongestTrial);
        trials ??= (TargetOf(whole / 2), TargetOf(whole));
        if (
            trials.Value.Half.InformationAt(point) is not { } half
            || trials.Value.Whole.InformationAt(point) is not { } all
        )
            return !trials.Value.Whole.At(point, default).IsPossible;

        return half.Diagonal()
            .Zip(all.Diagonal())
            .Any(both => both.First != 0 && !(both.Second < ExponentialGrowth * both.First));
    }

    /// <summary>The readings of each independent record, or none unless they follow from the parameters by a recursion.</summary>
    private static int[] LengthsOf(Executor executor)
    {
        if (
            executor
            is not ColumnExecutor
            {
                Recording: { HasDraws: false, Completion: null, Shared: { FirstRead: null } shared } recording
            }
        )
            return [];

        List<int> lengths = [0];
        for (var step = 0; step < recording.Steps; step++)
        {
            if (recording.Boundaries.ContainsKey(step))
                lengths.Add(0);

            for (var stretch = recording.StartOf(step); stretch < recording.StartOf(step + 1); stretch++)
                lengths[^1] += recording[stretch]
                    .Pattern.Effects.Count(effect => effect.Kind == EffectKind.Observation);
        }

        return shared.HasChainOf(lengths.Max()) ? [.. lengths.Where(length => length > 0)] : [];
    }

    /// <summary>Each record up to a reading.</summary>
    /// <param name="model">The whole.</param>
    /// <param name="readings">How many.</param>
    /// <param name="lastParameter">If there is one record, the run may end once this has been declared.</param>
    private static IEnumerable<Checkpoint> Cut(IEnumerable<Checkpoint> model, int readings, string? lastParameter)
    {
        var (left, isDeclared) = (readings, false);
        foreach (var checkpoint in model.Flatten())
        {
            if (left > 0 || checkpoint is not Checkpoint.Observe)
                yield return checkpoint;

            left =
                checkpoint is Checkpoint.Boundary ? readings
                : checkpoint is Checkpoint.Observe { IsMissing: false } ? left - 1
                : left;
            isDeclared |= checkpoint is Checkpoint.Parameter && checkpoint.Name == lastParameter;
            if (left <= 0 && isDeclared)
                yield break;
        }
    }

    /// <summary>The added readings, and the loss on the earlier ones, cost far more than readings have so far.</summary>
    private bool FallsShort(PartFit part, PartFit longer)
    {
        var (before, after) = (
            Lengths.Sum(length => Math.Min(length, part.Readings)),
            Lengths.Sum(length => Math.Min(length, longer.Readings))
        );
        return longer.Objective < part.Objective * after / before - 10 - 0.5 * (after - before);
    }

    private Target TargetOf(int readings) =>
        readings == Readings
            ? setting.Target
            : new Target(
                setting.Target.Model.OfPart(
                    Cut(setting.Target.Model.Source, readings, Lengths.Length == 1 ? setting.Space.Names[^1] : null)
                ),
                setting.Space
            );

    private PartFit? Fit(int readings, Point from)
    {
        var own = setting with { Target = TargetOf(readings) };

        // A short part may lead away from a start that suits the whole.
        from = new[] { from, start }.MaxBy(point => new Objective(own).At(point.Unconstrained, default))!;
        if (ModeSearch.TryFit(method with { Iterations = IterationsOfPart }, own, () => from) is not { } search)
            return null;

        Work += search.Work;
        var (objective, estimate) = (new Objective(own), search.Estimate);
        var local = objective.InformationAt(estimate) is { } information
            ? new Quadratic(0 * information.Row(0), information)
            : null;
        var shape =
            local is { IsFinite: true } && local.Decompose().Values.Min() > LeastEigenvalue
                ? new LocalShape([.. Enumerable.Range(0, setting.Space.Count)], local, LeastEigenvalue)
                : null;
        return new(
            readings,
            own.Target,
            new(estimate, objective.Repeat(estimate.Unconstrained, default)) { Shape = shape }
        );
    }

    private PartFit BestOfStarts(PartFit part)
    {
        const double WorkOfStarts = 5e8;

        var own = setting with { Options = method with { Iterations = IterationsOfPart }, Target = part.Target };
        var starts = new ModeSearch(own, own.Options.Complete(own, part.Estimate), WorkOfStarts);
        while (starts.TryMore()) { }

        Work += starts.Work;
        return Fit(part.Readings, starts.Modes.Best.Point) ?? part;
    }

    /// <summary>Whether growing errors let the readings tell some parameter, given the others, to many of its digits.</summary>
    private bool IsSharp(PartFit part) =>
        part.Target.InformationAt(part.Estimate) is { } information
        && information
            .Diagonal()
            .Zip(part.Estimate.Values)
            .Any(both => !(both.First * Math.Pow(LeastShare * both.Second, 2) < 1))
        && IsSensitive(part.Estimate);
}
