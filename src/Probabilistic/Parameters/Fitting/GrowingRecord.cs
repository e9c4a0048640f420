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
internal sealed class GrowingRecord(SearchSetting setting, TrustRegionFit method)
{
    private const double Growth = 0.25;
    private const int IterationsOfPart = 40;

    // Doubling a record multiplies the information by more than this only if errors grow exponentially.
    private const double ExponentialGrowth = 100;
    private const int LongestTrial = 2048;
    private const int PartsBetweenTrials = 4;

    // With a unit diagonal, the information that rounding leaves intact.
    private const double LeastEigenvalue = 1e-10;

    // A standard error below this share of a value leaves too few of its digits to search by.
    private const double LeastShare = 1e-6;

    private readonly List<PartFit> parts = [];

    public double Work { get; private set; }

    /// <summary>Those of the whole record.</summary>
    public int Readings { get; private set; }

    /// <summary>The longest part that was fitted, if any was.</summary>
    public PartFit? Reached { get; private set; }

    /// <summary>The same, if its peak is too narrow for any other search to find or to verify.</summary>
    public PartFit? Longest => parts.LastOrDefault();

    /// <summary>A part that is short enough for a small change in the model to have a small effect.</summary>
    public PartFit Short => parts[Math.Min(PartsBetweenTrials, parts.Count) - 1];

    /// <summary>The longest part whose standard errors can be computed.</summary>
    public PartFit? Measurable => parts.LastOrDefault(part => part.Findings.Shape is not null);

    public IEnumerable<Point> Iterates(Point start)
    {
        var first = 3 * (setting.Space.Count + 1);
        Readings = setting.Target.WithEngine(engine =>
            engine.At(start.Values) is ColumnExecutor { Recording: var recording } ? ReadingsOfRecursion(recording) : 0
        );
        if (Readings < 3 * first || Fit(first, start) is not { } local)
            yield break;

        var part = BestOfStarts(local);
        if (!IsSensitive(part))
            yield break;

        parts.Add(part);
        for (var step = first / 4; part.Readings < Readings && step > 0; )
        {
            var longer = Fit(Math.Min(part.Readings + step, Readings), part.Estimate);
            if (longer is null || (HasLostTrack(part, longer) && IsSharp(part)))
            {
                step /= 4;
                continue;
            }

            parts.Add(part = longer);
            step = (int)Math.Min(Growth * part.Readings, 2 * step);
            yield return part.Estimate;
            if (parts.Count % PartsBetweenTrials == 0 && !IsSharp(part) && !IsSensitive(part))
                break;
        }

        Reached = part;
        if (!IsSharp(part))
            parts.Clear();
    }

    private static int ReadingsOfRecursion(RecordedModel recording) =>
        recording.HasDraws
        || recording.Completion is not null
        || recording.Shared.FirstRead is not null
        || !(recording.Shared.HasOverflowed || Enumerable.Range(0, recording.Shared.Count).Any(recording.Shared.IsDeep))
            ? 0
            : Enumerable
                .Range(0, recording.Length)
                .Sum(stretch =>
                    recording[stretch].Pattern.Effects.Count(effect => effect.Kind == EffectKind.Observation)
                );

    /// <summary>The added readings, and the loss on the earlier ones, cost far more than readings have so far.</summary>
    private static bool HasLostTrack(PartFit part, PartFit longer)
    {
        var added = longer.Readings - part.Readings;
        return longer.Objective < part.Objective * longer.Readings / part.Readings - 10 - 0.5 * added;
    }

    /// <summary>The model up to a reading, with any parameters that it declares later.</summary>
    private static IEnumerable<Checkpoint> Cut(IEnumerable<Checkpoint> model, int readings, string lastParameter)
    {
        var isDeclared = false;
        foreach (var checkpoint in model.Flatten())
        {
            if (readings > 0 || checkpoint is not Checkpoint.Observe)
                yield return checkpoint;

            readings -= checkpoint is Checkpoint.Observe { IsMissing: false } ? 1 : 0;
            isDeclared |= checkpoint is Checkpoint.Parameter && checkpoint.Name == lastParameter;
            if (readings <= 0 && isDeclared)
                yield break;
        }
    }

    private Target TargetOf(int readings) =>
        readings == Readings
            ? setting.Target
            : new Target(
                setting.Target.Model.OfPart(Cut(setting.Target.Model.Source, readings, setting.Space.Names[^1])),
                setting.Space
            );

    private PartFit? Fit(int readings, Point from)
    {
        var own = setting with { Target = TargetOf(readings) };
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

    private bool IsSensitive(PartFit part)
    {
        var whole = Math.Min(Readings, Math.Max(LongestTrial, 2 * part.Readings));
        return TargetOf(whole / 2).InformationAt(part.Estimate) is not { } half
            || TargetOf(whole).InformationAt(part.Estimate) is not { } all
            || half.Diagonal()
                .Zip(all.Diagonal())
                .Any(both => both.First != 0 && !(both.Second < ExponentialGrowth * both.First));
    }

    /// <summary>Whether the readings tell some parameter, given the others, to many of its digits.</summary>
    private static bool IsSharp(PartFit part) =>
        part.Target.InformationAt(part.Estimate) is not { } information
        || information
            .Diagonal()
            .Zip(part.Estimate.Values)
            .Any(both => !(both.First * Math.Pow(LeastShare * both.Second, 2) < 1));
}
