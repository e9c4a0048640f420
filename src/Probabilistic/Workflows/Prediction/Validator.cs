using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>Filters a model with <see cref="RunsAhead"/>, and puts the mean misses beside the readings.</summary>
internal sealed class Validator(Job job, int warmUp, int[] horizons, Algorithm<FilterResult>? given)
{
    private const int Particles = 2000;
    private const int PilotParticles = 200;

    /// <summary>The same model, with every reading and factor after the first rows of a record left out.</summary>
    public static IEnumerable<Checkpoint> FirstRows(IEnumerable<Checkpoint> model, int count)
    {
        var rows = new RowCounter();
        foreach (var checkpoint in model.Flatten())
        {
            rows.Pass(checkpoint);
            if (rows.Row < count || checkpoint is not (Checkpoint.Observe or Checkpoint.Factor))
                yield return checkpoint;
        }
    }

    public Validation Run(IEnumerable<string> earlierWarnings)
    {
        NativeAot.Refuse("A validation");
        job.Model.Parameters.RequireNone("A validation");
        var engine = new ModelEngine(job.Model);
        var recording = (engine.At([]) as ColumnExecutor)?.Recording;

        // Without draws the readings tell nothing about the state, and every horizon is the free run.
        var hasDraws = recording?.HasDraws != false;
        var isExact = recording is not null && KalmanEstimator.Objection(recording) is null;
        FilterResult Filter(bool boundsMisses)
        {
            var source = job.Model.Source;
            var handler = new RunsAhead(new ModelData(source), warmUp, hasDraws ? horizons : [])
            {
                BoundsMisses = boundsMisses,
            };
            var ahead = handler.Over(source);
            var filter = given ?? (isExact ? new KalmanFilter() : ByParticles(engine, ahead));
            return (filter with { Seed = job.Seed }).Run(hasDraws ? ahead : FirstRows(ahead, 0), job.Cancellation);
        }

        FilterResult filtered;
        try
        {
            filtered = Filter(boundsMisses: false);
        }
        catch (ModelException) when (!isExact || !hasDraws)
        {
            // A run ahead may have diverged, which must not cost the other figures. A fault of the model's own recurs.
            filtered = Filter(boundsMisses: true);
        }

        var readings = PriorRun.Later(job.Model).Value;
        var lags = ReadingFeedback.Lags(job.Model, warmUp);
        int? LagOf(string name) => lags.TryGetValue(ReadingFeedback.Stem(name), out var lag) ? lag : null;
        ValidatedSeries[] series =
        [
            .. readings
                .Series.Select(one => Scored(one, filtered, hasDraws, LagOf(one.Name)))
                .OfType<ValidatedSeries>(),
        ];
        if (series.Length == 0)
            throw NothingToScore(filtered);
        var method =
            Invariant($"Validation after {warmUp} rows that set the state")
            + (
                hasDraws
                    ? $", by {char.ToLowerInvariant(filtered.Method[0])}{filtered.Method[1..]}"
                    : ", of a model without draws"
            );
        var warnings = earlierWarnings
            .Concat(filtered.Warnings.Where(warning => !FilterWarnings.IsOfLikelihoodAlone(warning)))
            .Concat(Absences(series, LagOf, filtered));
        var provenance = job.Provenance(method, isComplete: true, warnings);
        return new Validation(provenance with { IsComplete = filtered.IsComplete, Observed = new(readings) }, series);
    }

    /// <param name="observed">The readings.</param>
    /// <param name="filtered">The filter's run, with the misses among its states.</param>
    /// <param name="hasDraws">Whether it has any but those of the free run.</param>
    /// <param name="lag">How many rows ahead the model can predict before it takes readings from its data.</param>
    private ValidatedSeries? Scored(ObservedSeries observed, FilterResult filtered, bool hasDraws, int? lag)
    {
        if (!filtered.States.ContainsKey(RunsAhead.NameOf(observed.Name, RunsAhead.FreeRun)))
            return null;
        var readings = observed.Values;
        int[] present = [.. Enumerable.Range(0, readings.Length).Where(index => !double.IsNaN(readings[index]))];

        // The misses of each horizon are those of the last readings.
        double[] Predictions(int horizon, bool isKnown)
        {
            var predictions = Missing(readings.Length);
            if (!isKnown || !filtered.States.TryGetValue(RunsAhead.NameOf(observed.Name, horizon), out var state))
                return predictions;
            double[] misses = [.. state.Mean.Where((_, visit) => visit % RunsAhead.DrawsPerMiss == 0)];
            foreach (var (index, miss) in present.TakeLast(misses.Length).Zip(misses))
                predictions[index] = RunsAhead.HasDiverged(miss) ? double.PositiveInfinity : readings[index] + miss;
            return predictions;
        }

        PredictionsAhead Ahead(int steps) =>
            new(steps, Predictions(hasDraws ? steps : RunsAhead.FreeRun, HasEnded(filtered) && !(steps > lag)));
        return new(observed.Name, readings, Predictions(RunsAhead.FreeRun, lag is null), [.. horizons.Select(Ahead)]);
    }

    private static bool HasEnded(FilterResult filtered) => filtered is { IsComplete: true, FailedStep: null };

    /// <summary>Why figures are absent. A filter that did not end says so itself.</summary>
    private IEnumerable<string> Absences(ValidatedSeries[] series, Func<string, int?> lagOf, FilterResult filtered)
    {
        foreach (var names in series.Select(one => one.Name).GroupBy(lagOf).Where(names => names.Key is not null))
            yield return $"The model predicts {Mistakes.List(names)} from readings that it takes straight from its data, "
                + Invariant($"at lag {names.Key}. So it has no free run, and no error further ahead than that. ")
                + "To get them, draw each value as a state, predict from the earlier states, and observe it exactly: "
                + "Observe(Normal(state, 0), reading).";
        foreach (var one in series)
        {
            var runs = one.Ahead.Select(ahead => ahead.Values).Prepend(one.FreeRun);
            var first = runs.Select(run => Array.FindIndex(run, double.IsInfinity))
                .FirstOrDefault(index => index >= 0, -1);
            if (first >= 0)
                yield return Invariant(
                    $"A run without noise diverges, or leaves the model's range, by {one.Name}[{first}], "
                ) + "so it has no error. The model is unstable from some of the states that the readings allow.";
        }

        foreach (var steps in HasEnded(filtered) ? horizons : [])
        {
            string[] names =
            [
                .. series
                    .Where(one => !(steps > lagOf(one.Name)) && new ValidatedOutput(one).Ahead(steps).All(double.IsNaN))
                    .Select(one => one.Name),
            ];
            if (names.Length > 0)
                yield return Invariant(
                    $"There is no error {steps} ahead for {Mistakes.List(names)}, since no reading comes "
                ) + "so many rows after the state is set. Pass a shorter horizon, or a longer record.";
        }
    }

    private Exception NothingToScore(FilterResult filtered) =>
        !filtered.IsComplete
            ? new OperationCanceledException("The run was cancelled before it had any result.", job.Cancellation)
            : new ModelException(
                filtered.FailedStep is not null
                    ? $"The first rows could not set the state. {string.Join(' ', filtered.Warnings)}"
                    : Invariant(
                        $"The record has no reading after its first {warmUp} rows. Lower `warmUp`, or pass a longer record."
                    )
            );

    private ParticleFilter ByParticles(ModelEngine engine, IEnumerable<Checkpoint> ahead) =>
        new ParticleFilter
        {
            Particles = Particles,
            Proposal =
                ProposalChoice.NeedsGuiding(engine, [], PilotParticles, job.Random.Child(2))
                && ProposalChoice.Admits(new ModelEngine(job.Model.Of(ahead)), [], Proposal.Guided)
                    ? Proposal.Guided
                    : Proposal.Bootstrap,
        };
}
