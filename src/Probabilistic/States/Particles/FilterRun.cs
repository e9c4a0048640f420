using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>
/// A run of the filter that collects summaries. Quantiles need a sort at every step, so it is repeated for them on
/// demand.
/// </summary>
/// <remarks>
/// A twisted run has seen later observations, and the weights that would undo that have no bound. So it gives the
/// likelihood and the ESS, and a guided run gives all that depends on the observations so far.
/// </remarks>
internal sealed class FilterRun(Job job, ParticleFilter filter, string method, int lag)
{
    private readonly ModelEngine engine = new(job.Model);
    private readonly List<(double[] Probabilities, Summaries Summaries)> repeats = [];
    private double summarisedLogLikelihood;
    private bool isComplete = true;
    private bool isTwistMisleading;

    /// <summary>The filter whose log-likelihood <see cref="Result"/> gave.</summary>
    public ParticleFilter Reporter => isTwistMisleading ? Summariser : filter;

    private bool IsTwisted => filter.Proposal is Proposal.Twisted or Proposal.TwistedBootstrap;

    private ParticleFilter Summariser => IsTwisted ? filter with { Proposal = Proposal.Guided } : filter;

    public static RunNoise NoiseOf(Job job) => new(job.Random.Child(0));

    public FilterResult Result()
    {
        job.Model.Parameters.RequireNone("A particle filter");

        var estimator = Summariser.Estimator(engine, job.Threads, Memory.Step);
        var variance = VarianceOf(estimator);
        var ancestry = new AncestryWatch(variance, filter.Particles);
        var summaries = new Summaries([], lag) { Listener = ancestry.Hear };
        var history = Follow(estimator.Smc, variance, ancestry, summaries);
        summarisedLogLikelihood = history.LogLikelihood;

        var isInDoubt = history.Warnings().Any() || history.Error is { IsTooLarge: true };
        var twisted = IsTwisted ? RunTwisted(dividesTwistOut: isInDoubt) : null;
        isTwistMisleading = twisted is not null && HasMissedMass(twisted, history);
        var reported = isTwistMisleading ? history : twisted ?? history;
        var warnings = reported.Warnings().Concat(FilterWarnings.CollapsedAncestry([.. ancestry.Collapsed]));
        if (isTwistMisleading)
            warnings = warnings.Prepend(FilterWarnings.MisleadingTwist(twisted!.LogLikelihood));
        if (reported.Error is { IsTooLarge: true } error && !reported.Warnings().Any())
            warnings = warnings.Append(
                error.IsUnderstated
                    ? FilterWarnings.LostTrack(error.Sd, UntriedProposal())
                    : FilterWarnings.NoisyLikelihood(error.Sd, filter.Particles, UntriedProposal())
            );
        if (reported != history && history.Warnings().FirstOrDefault() is { } doubt)
            warnings = warnings.Append(FilterWarnings.StatesOfGuidedRun(doubt));
        return new FilterResult(
            job.Provenance(method, isComplete, warnings),
            reported.LogLikelihood,
            reported.IncrementsLike(history),
            [.. reported.Ess],
            States(summaries),
            reported.FailedStep
        )
        {
            LogLikelihoodError = reported.Error?.Sd,
        };
    }

    /// <summary>A twist follows one mode of the states, and its run's error cannot show the others.</summary>
    private static bool HasMissedMass(FilterHistory twisted, FilterHistory guided) =>
        guided.Error is { } error
        && LikelihoodError.IsFarBelow(
            (twisted.LogLikelihood, twisted.Error?.Sd ?? 0),
            (guided.LogLikelihood, error.Sd)
        );

    /// <summary>The likelihood owes nothing to tracked values, nor to what follows the last reading.</summary>
    private static bool HaveSameMoments(Summaries one, Summaries other)
    {
        bool Agrees(string name, int figure) => one.Column(name, figure).SequenceEqual(other.Column(name, figure));
        return one.Rows.Keys.SequenceEqual(other.Rows.Keys)
            && one.Rows.Keys.All(name => Agrees(name, 0) && Agrees(name, 1));
    }

    private LikelihoodVariance VarianceOf(ParticleEstimator estimator) =>
        new(estimator.Selection, filter.Resampling, filter.Particles);

    /// <summary>The proposal that looks furthest ahead, if the model admits one that looks further than this run's.</summary>
    private Proposal? UntriedProposal() =>
        filter.Proposal != Proposal.Twisted && ProposalChoice.Admits(engine, [], Proposal.Twisted) ? Proposal.Twisted
        : filter.Proposal == Proposal.Bootstrap && ProposalChoice.Admits(engine, [], Proposal.Guided) ? Proposal.Guided
        : null;

    /// <summary>Null if it is cancelled.</summary>
    private FilterHistory? RunTwisted(bool dividesTwistOut)
    {
        var estimator = filter.Estimator(engine, job.Threads);
        var variance = VarianceOf(estimator);
        var history = new FilterHistory(estimator.Smc, dividesTwistOut);
        try
        {
            estimator.Smc.Run([], NoiseOf(job), variance, afterStep: history.Add);
            history.Finish(variance);
            return history;
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            isComplete = false;
            return null;
        }
    }

    /// <summary>Runs the filter to its end, or until it is cancelled, and reports its progress.</summary>
    private FilterHistory Follow(Smc smc, LikelihoodVariance variance, AncestryWatch ancestry, Summaries summaries)
    {
        var history = new FilterHistory(smc);
        var meter = new ProgressMeter(job.Monitor);
        IEnumerable<(string, double)> Figures() =>
            [("log-likelihood", smc.LogLikelihood), ("ESS", smc.Population.Weights.Ess)];
        void AfterStep(Population population)
        {
            history.Add(population);
            ancestry.AfterStep(population, summaries);
            if (meter.IsDue && smc.CanGoOn)
                meter.Report("filtering", population.Step, (population as ColumnPopulation)?.Recording.Steps, Figures);
        }

        try
        {
            smc.Run([], NoiseOf(job), ancestry, summaries: summaries, afterStep: AfterStep);
            history.Finish(variance);
            meter.Report("filtering", smc.Population.Step, smc.Population.Step, Figures, isLast: true);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested && history.Ess.Count > 0)
        {
            // The steps so far are the result.
            isComplete = false;
        }

        return history;
    }

    private Named<StateSummary> States(Summaries summaries)
    {
        StateSummary SummaryOf(string name) =>
            new(summaries.Column(name, 0), summaries.Column(name, 1), probability =>
                Quantiles(summaries, name, probability)
            );
        var names = summaries.Rows.Keys.Where(name =>
            !name.EndsWith(MarginalRecorder.Hidden, StringComparison.Ordinal)
        );
        return new Named<StateSummary>("state", names.Select(name => (name, SummaryOf(name))));
    }

    private double[] Quantiles(Summaries first, string name, double probability)
    {
        if (!isComplete)
            throw new InvalidOperationException(
                "A cancelled filter has means and sds only. Run it to the end for quantiles."
            );
        lock (repeats)
        {
            if (!repeats.Exists(repeat => repeat.Probabilities.Contains(probability)))
                Repeat(first, repeats.Count == 0 ? [probability, .. StateSummary.UsualProbabilities] : [probability]);
            var (known, summaries) = repeats.Find(repeat => repeat.Probabilities.Contains(probability));
            return summaries.Column(name, 2 + Array.IndexOf(known, probability));
        }
    }

    private void Repeat(Summaries first, double[] probabilities)
    {
        var summaries = new Summaries(probabilities, lag);
        var estimator = Summariser.Estimator(engine, job.Threads, Memory.Step);
        job.Model.Limits.Release();
        var logLikelihood = estimator.Smc.Run([], NoiseOf(job), estimator.Selection, summaries: summaries);
        if (logLikelihood != summarisedLogLikelihood || !HaveSameMoments(first, summaries))
            throw new ModelException(
                "The model's data has changed since the filter ran, so its quantiles cannot be found. "
                    + "Run the filter again."
            );
        repeats.Add((probabilities, summaries));
    }
}
