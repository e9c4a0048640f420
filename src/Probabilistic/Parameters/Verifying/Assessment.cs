using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// Turns the end of a search into a <see cref="Fit"/>: its log-likelihood, its standard errors, and the reasons to
/// doubt it.
/// </summary>
internal sealed class Assessment(Job job, FittingAlgorithm options, Target target)
{
    private const double UsableNoise = 2;

    // A cancelled fit has this long to measure its estimate.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly ParameterSpace space = target.Space;

    /// <summary>Set once a fit has been assessed.</summary>
    public StepDoubt? StepDoubt { get; private set; }

    public Fit Of(RunIdentity run, Search[] searches, int[] indices, bool isComplete)
    {
        var meter = new ProgressMeter(job.Monitor);
        meter.Report("assessing", 0, 1);
        using var impatient = new CancellationTokenSource();
        using var registration = job.Cancellation.Register(() => impatient.CancelAfter(Grace));
        job.Model.Limits.Cancellation = impatient.Token;
        var ends = Workers.Map(searches.Length, job.Threads, place => Measure(searches[place], indices[place]));
        var best = ends.MaxBy(end => end.Record.Objective)!;
        var findings = isComplete && !job.Cancellation.IsCancellationRequested ? Verify(best) : null;
        job.Model.Limits.Release();
        meter.Report("assessing", 1, 1);

        var errors = findings ?? StandardErrors.None(space, isComplete ? [FitWarnings.Unassessed] : []);
        string[] warnings =
            best.Noise > UsableNoise && !job.Model.IsApproximated
                ? [FitWarnings.NoisyFilter(best.Noise), .. errors.Warnings]
                : errors.Warnings;
        var climbed = best.Record.Objective is double.NaN ? target : best.Search.Approximation ?? target;
        var derived = new Lazy<DerivedRecord>(() =>
            findings is null
                ? new(null, "The fit was cancelled, so it has no states or tracked values.")
                : new DerivedEstimator(job, climbed, best.Estimate, errors.Shape).Run(run.Model)
        );
        var effects = job.Model.Parameters.Integrated;
        var method =
            best.Search.Description
            + (options.UsePriors ? ", with the priors" : "")
            + (effects is [] ? "" : $"; {Mistakes.List(effects)} integrated out as random effects");
        FittedParameter Effect(string name)
        {
            var (value, error) = derived.Value.Values?[name][0] ?? new(double.NaN, double.NaN);
            return new(name, value, error, [value]);
        }

        FittedParameter[] parameters =
        [
            .. space.AllNames.Select((name, index) => best.Parameter(name, index, errors.Values[index])),
            .. effects.Select(Effect),
        ];
        Mode[] rivals = [.. best.Search.Rivals];
        StartRecord[] starts = [.. ends.Select(end => end.Record)];
        var record = new FitRecord(run, method, parameters, space.Count, warnings, starts, best.Search.Reason)
        {
            ErrorLoadings = errors.Loadings,
            IntegratedCount = effects.Length,
            Derived = derived,
            Rivals =
            [
                .. rivals.Select(rival => new ModeRecord(
                    rival.Point.Values,
                    rival.Objective.Log - options.Penalty(rival.Point)
                )),
            ],
        };
        return new Fit(job.Provenance(record.Method(), findings is not null, record.Warnings()), record)
        {
            Profiler = new Profiler(job, run.Model, best.Search.Refitter, best.Estimate, errors.Values, rivals),
        };
    }

    /// <summary>
    /// A start is probed with random numbers that go by its index, so it comes out the same alone as among the others.
    /// </summary>
    private SearchEnd Measure(Search search, int index)
    {
        var estimate = search.Estimate;
        var setting = new SearchSetting(options, target, job.Random.Child(-1 - index)) { Threads = job.Threads };
        try
        {
            var isHurried = job.Cancellation.IsCancellationRequested;
            var (verification, logLikelihood) = (search.Verification, search.Measured);
            if (logLikelihood is null)
            {
                verification ??= new Verification(setting, estimate, isHurried ? 0 : search.Work, setting.Random)
                {
                    Climbed = search.Variant,
                };
                logLikelihood = verification.Measure(isHurried);
            }

            var record = new StartRecord(
                index,
                logLikelihood.Log - options.Penalty(estimate),
                logLikelihood.Error,
                logLikelihood.Log
            );
            return new SearchEnd(search, estimate, verification, logLikelihood.Noise, record);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            return new SearchEnd(search, estimate, null, 0, new StartRecord(index, double.NaN, 0, double.NaN));
        }
    }

    /// <summary>The standard errors, with all the doubts that probing raised. Null if it was cancelled.</summary>
    private StandardErrors? Verify(SearchEnd end)
    {
        try
        {
            if ((end.Search.Findings ?? end.Verification?.Run(end.Search.Shape)) is not { } findings)
                return end.Search.Approximation is null
                    ? null
                    : StandardErrors.None(space, FitWarnings.StillRising(options.Advice));

            var errors = StandardErrors.Of(space, findings);
            var isRough =
                !findings.HasMissed
                && findings.AtEstimate.HasCollapsed
                && end.Noise <= UsableNoise
                && !job.Model.IsApproximated;
            string?[] doubts =
            [
                Shortfall(end.Search, findings),
                end.Search.Warning,
                findings.IsUnchecked ? FitWarnings.Approximate(findings.Variant) : null,
                isRough ? FitWarnings.RoughlyVerified(findings.AtEstimate.Noise) : null,
                .. errors.Warnings,
                (
                    StepDoubt = end.Search.ShortPart is { } part
                        ? CheckSteps(part.Findings, part.Target)
                        : CheckSteps(findings, end.Search.Approximation ?? target)
                )?.Warning,
            ];
            return errors with { Warnings = [.. doubts.OfType<string>()] };
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            return null;
        }
    }

    private string? Shortfall(Search search, Findings findings) =>
        findings.HasMissed ? FitWarnings.NotConverged(findings.Better!, options.Advice)
        : search.IsStillRising ? FitWarnings.StillRising(options.Advice)
        : null;

    private StepDoubt? CheckSteps(Findings findings, Target climbed)
    {
        var objective = new Objective(new SearchSetting(options, climbed, job.Random), findings.Variant);
        return StepCheck.Of(job with { Model = climbed.Model }, objective.Target, () =>
            StepCheck.About(findings, objective, job.Random.Child(-1001))
        );
    }

    private sealed record SearchEnd(
        Search Search,
        Point Estimate,
        Verification? Verification,
        double Noise,
        StartRecord Record
    )
    {
        public FittedParameter Parameter(string name, int index, double standardError) =>
            new(
                name,
                Estimate.ValueAt(index),
                standardError,
                [.. Search.State.Trace.Select(point => point.ValueAt(index))]
            );
    }
}
