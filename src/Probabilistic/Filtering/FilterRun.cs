using Probabilistic.Executors;
using Probabilistic.Language;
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
        var smc = estimator.Smc;
        List<double> ess = [];
        List<double> increments = [];
        (int Step, Site Site, int Count)? collapse = null;
        var meter = new ProgressMeter(job.Monitor);
        void Report(long? total, bool isLast) =>
            meter.Report(
                "filtering",
                smc.Population.Step,
                total,
                () => [("log-likelihood", logLikelihood), ("ESS", smc.Population.Weights.Ess)],
                isLast
            );
        void AfterStep(Population population)
        {
            // Draws after the last observation are a step of the run, but not of the result.
            var site = population.Observation;
            if (site is null && !smc.CanGoOn)
                return;
            ess.Add(population.Weights.Ess);
            increments.Add(smc.LogLikelihood - logLikelihood);
            logLikelihood = smc.LogLikelihood;
            if (site is not null && population.Weights.HasCollapsed)
                collapse = collapse is var (step, first, count) ? (step, first, count + 1) : (ess.Count - 1, site, 1);
            if (meter.IsDue && smc.CanGoOn)
                Report((population as ColumnPopulation)?.Recording.Steps, isLast: false);
        }

        try
        {
            logLikelihood = Pass(estimator, summaries, AfterStep);
            isComplete = true;
            Report(smc.Population.Step, isLast: true);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested && ess.Count > 0)
        {
            // The steps so far are the result.
        }

        var died = double.IsNegativeInfinity(logLikelihood);
        List<string> warnings = died
            ? [$"{smc.DescribeDeath()} Check that the model can produce that observation, or use more particles."]
            : [];
        if (collapse is var (at, where, times))
            warnings.Add(
                Invariant($"The ESS collapsed to {ess[at]:F1} of {filter.Particles} at step {at}, ")
                    + Invariant($"{where}{(times > 1 ? $", and at {times - 1} later steps" : "")}, so the ")
                    + "estimates are unreliable. "
                    + "Look there for an outlier, which a heavier-tailed sensor such as StudentT allows for; "
                    + "or use Proposal.Guided, or more particles."
            );

        var states = summaries.Rows.Keys.Select(name =>
            (
                name,
                new StateSummary(summaries.Column(name, 0), summaries.Column(name, 1), probability =>
                    Quantiles(name, probability)
                )
            )
        );
        return new FilterResult(
            job.Provenance(method, isComplete, warnings),
            logLikelihood,
            [.. increments],
            [.. ess],
            new Named<StateSummary>("state", states),
            died ? smc.Population.Step - 1 : null
        );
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
