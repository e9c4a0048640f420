using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>The futures that were drawn, how their present states were found, and what casts doubt on that.</summary>
internal sealed record Futures(PredictiveRun[] Runs, string Method, string[] Warnings)
{
    /// <summary>How the filter collapsed, as a sentence, if it did.</summary>
    public string? Collapse { get; init; }
}

/// <summary>
/// Draws parameters and a path up to the last reading together, and lets the model run on from each such pair.
/// </summary>
internal sealed class Forecaster(PredictionJob asWritten)
{
    private readonly List<string> warnings = [];

    private PredictionJob Work => field ??= asWritten.Marginalised();

    private ParameterDraws Parameters => asWritten.Parameters;

    public Prediction Run() => MemoryLimit.Guard(Forecast);

    /// <summary>By the local filter of the job's model.</summary>
    public static Prediction Locally(PredictionJob job, int size, Func<ModelEngine, LocalFilter>? newFilter = null) =>
        new LocalForecast(job, size, newFilter ?? (engine => LocalFilter.Of(engine, size, threads: 1))).Run()
        ?? throw NothingToForecast(null);

    private Prediction Forecast()
    {
        if (asWritten.Filter is null && LocalChoice.Approximated(asWritten.Job.Model, Parameters.At(0, 1)) is { } local)
            return Locally(asWritten.With(local), LocalChoice.SizeOf(new ModelEngine(local.WithOwnRecording())));

        var hasOwnReadings = HasPosteriorsReadings();
        var futures = Work.Filter is null ? Exactly() : null;
        futures ??= hasOwnReadings ? FromPaths() : null;
        futures ??= FromParticles();

        var series = PredictiveRun.Collect(futures.Runs);
        var hasForecast = series.Any(one => one.IsObserved);
        var hidden = HiddenTail(futures.Runs[0], hasForecast);
        if (!hasForecast)
            throw NothingToForecast(hidden);
        warnings.AddRange(futures.Warnings);

        // A fit or a posterior has checked its steps already.
        if (
            Parameters.Kind.Length == 0
            && Work.UnlessCancelled(() => Work.Filter!.StepWarning(asWritten.Job)) is { } ofSteps
        )
            warnings.Add(ofSteps);
        warnings.AddRange(PredictiveRun.DescribeBlanks(futures.Runs));
        if (hidden is not null)
            warnings.Add(hidden);
        return new Prediction(Work.Provenance($"Forecast{Parameters.Origin}, {futures.Method}", warnings), series);
    }

    private static ModelException NothingToForecast(string? reason) =>
        new(
            "The model's record does not end with a missing reading, so there is nothing to forecast. "
                + (reason ?? "Pass the model on a longer record, such as [.. readings, .. Missing(10)].")
        );

    private static string OtherReadings(string name) =>
        $"The readings of {name} are not those that the posterior was drawn from. "
        + "The states follow these readings, but the parameters owe nothing to them. "
        + "Pass the same record with only Missing(…) after it, or draw the posterior again.";

    private bool HasPosteriorsReadings()
    {
        if (Parameters.Posterior?.Provenance.Observed.Value is not { Series.Length: > 0 } before)
            return false;
        var changed = StoredPaths.ChangedReadings(before, PriorRun.Later(Work.Job.Model).Value);
        if (changed is not null)
            warnings.Add(OtherReadings(changed));
        return changed is null;
    }

    /// <summary>
    /// Null unless the model has an exact filter, and can give its readings, at all the parameter values.
    /// </summary>
    private Futures? Exactly()
    {
        if (ExactFilter.For(Work) is not { } exact)
            return null;
        var fails = false;
        var futures = Parameters.Rows is [var only] ? Work.UnlessCancelled(() => FromOneFilter(exact, only)) : null;
        PredictiveRun? FutureOf(int draw)
        {
            if (futures is not null)
                return futures(draw);

            var values = Parameters.At(draw, Work.Draws);
            if (!fails && exact.Draw(values, RandomOfPath(draw)) is { } path)
                return Work.Forecast(values, path, draw);
            fails = true;
            return null;
        }

        var runs = Work.Map("forecasting", Work.Draws, FutureOf);
        return fails ? null : new Futures(Work.RequireAny(runs), $"by {exact.Name}", []);
    }

    /// <summary>Gives each draw's future from one pass of the filter. Null if the forecasts can share no past.</summary>
    private Func<int, PredictiveRun>? FromOneFilter(ExactFilter exact, double[] values)
    {
        if (exact.Draw(values, RandomOfPath(0)) is not { } path || exact.Filtered(values) is not { } filtered)
            return null;

        var first = Work.Forecast(values, path, draw: 0);
        if (SharedPast.Of(Work.Job.Model, values, filtered.Recording, first) is not { } past)
            return null;

        return draw =>
            draw == 0
                ? first
                : past.Forecast(filtered.DrawFrom(past.FirstStretch, RandomOfPath(draw)), Work.RandomOf(draw));
    }

    private RandomStream RandomOfPath(int draw) => Work.Job.Random.Child(3).Child(draw);

    /// <summary>Null unless the posterior kept enough paths, and they are paths of this model's past.</summary>
    private Futures? FromPaths()
    {
        var enough = Math.Min(Math.Min(Work.Draws, ParticleForecast.MostFilters), Parameters.Rows.Length);
        if (Parameters.Paths.Length < enough)
            return null;
        var paths = StoredPaths.For(Work.Job.Model, Parameters, Parameters.Posterior!);
        if (paths.Length == 0)
            return null;
        PredictiveRun FutureOf(int draw)
        {
            var (row, path) = paths[ParameterDraws.Spaced(draw, Work.Draws, paths.Length)];
            return Work.Forecast(Parameters.Rows[row], path, draw);
        }

        var runs = Work.RequireAny(Work.Map("forecasting", Work.Draws, FutureOf));
        return new Futures(runs, Invariant($"going on from {Math.Min(paths.Length, Work.Draws)} of its paths"), []);
    }

    private Futures FromParticles()
    {
        var futures = new ParticleForecast(Work).Run();
        if (futures.Collapse is not { } collapse)
            return futures;
        if (Work.Filter is not null && !Work.Job.Cancellation.IsCancellationRequested && Exactly() is { } exact)
            return exact with { Warnings = [$"{collapse} The forecast was made {exact.Method} instead."] };
        var doubt =
            $"{collapse} So the forecast may start from a wrong state, and its bands may be wrong. "
            + "Pass a filter with more particles, or with Proposal.Guided.";
        return futures with { Warnings = [.. futures.Warnings, doubt] };
    }

    private string? HiddenTail(PredictiveRun run, bool hasForecast)
    {
        var tails = new HiddenTails();
        Work.UnlessCancelled(() => run.Again(tails.Hear));
        return tails.Describe(hasForecast);
    }
}
