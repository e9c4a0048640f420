using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Results;
using Probabilistic.Runs;

namespace Probabilistic.Filtering;

/// <summary>
/// A run of the filter that collects summaries. Quantiles need a sort at every step, so it is repeated for them on
/// demand.
/// </summary>
internal sealed class FilterRun(Job job, ParticleFilter filter, string method, int lag)
{
    private readonly Engine engine = new(job.Model);
    private readonly List<(double[] Probabilities, Summaries Summaries)> repeats = [];
    private double logLikelihood;
    private bool isComplete;

    public static RunNoise NoiseOf(Job job) => new(job.Random.Child(0));

    public FilterResult Result()
    {
        job.Model.Parameters.RequireNone("A particle filter");
        var estimator = filter.Estimator(engine, job.Threads, Memory.Step);
        var summaries = new Summaries([], lag);
        var history = new FilterHistory(estimator.Smc);
        Follow(estimator, summaries, history);

        StateSummary SummaryOf(string name) =>
            new(summaries.Column(name, 0), summaries.Column(name, 1), probability => Quantiles(name, probability));
        var states = new Named<StateSummary>("state", summaries.Rows.Keys.Select(name => (name, SummaryOf(name))));
        int? failedStep = double.IsNegativeInfinity(logLikelihood) ? estimator.Smc.Population.Step - 1 : null;
        var provenance = job.Provenance(method, isComplete, history.Warnings());
        return new FilterResult(
            provenance,
            logLikelihood,
            [.. history.Increments],
            [.. history.Ess],
            states,
            failedStep
        );
    }

    /// <summary>Runs the filter to its end, or until it is cancelled, and reports its progress.</summary>
    private void Follow(ParticleEstimator estimator, Summaries summaries, FilterHistory history)
    {
        var smc = estimator.Smc;
        var meter = new ProgressMeter(job.Monitor);
        IEnumerable<(string, double)> Figures() =>
            [("log-likelihood", smc.LogLikelihood), ("ESS", smc.Population.Weights.Ess)];
        void AfterStep(Population population)
        {
            history.Add(population);
            if (meter.IsDue && smc.CanGoOn)
                meter.Report("filtering", population.Step, (population as ColumnPopulation)?.Recording.Steps, Figures);
        }

        try
        {
            logLikelihood = Pass(estimator, summaries, AfterStep);
            isComplete = true;
            meter.Report("filtering", smc.Population.Step, smc.Population.Step, Figures, isLast: true);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested && history.Ess.Count > 0)
        {
            // The steps so far are the result.
            logLikelihood = history.LogLikelihood;
        }
    }

    private double Pass(ParticleEstimator estimator, Summaries summaries, Action<Population>? afterStep) =>
        estimator.Smc.Run([], NoiseOf(job), estimator.Selection, summaries: summaries, afterStep: afterStep);

    private double[] Quantiles(string name, double probability)
    {
        if (!isComplete)
            throw new InvalidOperationException(
                "A cancelled filter has means and sds only. Run it to the end for quantiles."
            );
        lock (repeats)
        {
            if (!repeats.Exists(repeat => repeat.Probabilities.Contains(probability)))
            {
                double[] probabilities =
                    repeats.Count == 0 ? [probability, .. StateSummary.UsualProbabilities] : [probability];
                var again = new Summaries(probabilities, lag);
                job.Model.Limits.Release();
                if (Pass(filter.Estimator(engine, job.Threads, Memory.Step), again, null) != logLikelihood)
                    throw new ModelException(
                        "The model's data has changed since the filter ran, so its quantiles cannot be "
                            + "found. Run the filter again."
                    );
                repeats.Add((probabilities, again));
            }

            var (known, summaries) = repeats.Find(repeat => repeat.Probabilities.Contains(probability));
            return summaries.Column(name, 2 + Array.IndexOf(known, probability));
        }
    }
}
