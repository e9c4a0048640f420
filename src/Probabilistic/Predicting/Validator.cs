using Probabilistic.Copying;
using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Kalman;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Predicting;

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
        job.Model.Parameters.RequireNone("A validation");
        var engine = new Engine(job.Model);
        var recording = (engine.At([]) as ColumnExecutor)?.Recording;

        // Without draws the readings tell nothing about the state, and every horizon is the free run.
        var hasDraws = recording?.HasDraws != false;
        var source = job.Model.Source;
        var ahead = new RunsAhead(new ModelData(source), warmUp, hasDraws ? horizons : []).Over(source);
        var isExact = recording is not null && KalmanEstimator.Objection(recording) is null;
        var filter = given ?? (isExact ? new KalmanFilter() : ByParticles(engine, ahead));
        var options = filter with { Seed = job.Seed };
        var filtered = options.Run(hasDraws ? ahead : FirstRows(ahead, 0), job.Cancellation);

        var readings = PriorRun.Later(job.Model).Value;
        ValidatedSeries[] series =
        [
            .. readings.Series.Select(one => Scored(one, filtered, hasDraws)).OfType<ValidatedSeries>(),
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
        var provenance = job.Provenance(method, isComplete: true, earlierWarnings.Concat(filtered.Warnings));
        return new Validation(provenance with { IsComplete = filtered.IsComplete, Observed = new(readings) }, series);
    }

    private ValidatedSeries? Scored(ObservedSeries observed, FilterResult filtered, bool hasDraws)
    {
        double[] MissesOf(int horizon) =>
            filtered.States.TryGetValue(RunsAhead.NameOf(observed.Name, horizon), out var state)
                ? [.. state.Mean.Where((_, visit) => visit % RunsAhead.DrawsPerMiss == 0)]
                : [];
        var free = MissesOf(RunsAhead.FreeRun);
        var readings = observed.Values;
        int[] scored =
        [
            .. Enumerable
                .Range(0, readings.Length)
                .Where(index => !double.IsNaN(readings[index]))
                .TakeLast(free.Length),
        ];
        double[] Predictions(double[] misses)
        {
            var predictions = Missing(readings.Length);
            foreach (var (index, miss) in scored.Zip(misses))
                predictions[index] = readings[index] + miss;
            return predictions;
        }

        PredictionsAhead Ahead(int steps) => new(steps, Predictions(hasDraws ? MissesOf(steps) : free));
        return free.Length == 0 ? null : new(observed.Name, readings, Predictions(free), [.. horizons.Select(Ahead)]);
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

    private ParticleFilter ByParticles(Engine engine, IEnumerable<Checkpoint> ahead) =>
        new ParticleFilter
        {
            Particles = Particles,
            Proposal =
                ProposalChoice.NeedsGuiding(engine, [], PilotParticles, job.Random.Child(2))
                && ProposalChoice.Admits(new Engine(job.Model.Of(ahead)), [], Proposal.Guided)
                    ? Proposal.Guided
                    : Proposal.Bootstrap,
        };
}
