using System.Collections.Concurrent;
using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>The evidence that <c>model.Posterior()</c> gives each subset. It admits any model, and is slow.</summary>
internal sealed class SampledEvidence(Job job, CandidateTerms terms, string reason) : SubsetEvidence
{
    // A posterior usually takes some seconds.
    private const double WorkOfOne = 1e10;

    private readonly ConcurrentDictionary<Subset, double> known = [];

    public override string Description => $"which tempered SMC gives for each, because {reason}";

    public static SampledEvidence Of(Job job, CandidateTerms terms)
    {
        var reason = terms.AreSeparate
            ? "the likelihood has no gradient"
            : "the priors tie the terms to other parameters";
        return new ParameterSpace(job.Model).Improper is [var first, ..]
            ? throw new ModelException(
                $"The prior of {job.Model.Parameters.SiteOf(first)} is improper. The evidence must be sampled, because {reason}, "
                    + "and that needs proper priors. Give it one."
            )
            : new(job, terms, reason);
    }

    public override FittedSubset? Fit(Subset subset, FittedSubset? near)
    {
        var model = job.Model.Of(
            terms.Only(subset, job.Model.Source),
            new Limits(Limits.DefaultCheckpoints, job.Cancellation)
        );
        var (logEvidence, estimates) =
            model.Parameters.Count == 0
                ? (LogLikelihoodAt(model, ImmutableDictionary<string, double>.Empty, job.Random), [])
                : Sampled(model);
        job.Cancellation.ThrowIfCancellationRequested();
        known[subset] = logEvidence;
        if (!double.IsFinite(logEvidence))
            return null;

        var logLikelihood = model.Parameters.Count == 0 ? logEvidence : LogLikelihoodAt(model, estimates, job.Random);
        return new(subset, logEvidence, logLikelihood, estimates, WorkOfOne);
    }

    /// <summary>Each change is taken to add what it did alone. One that has not been tried is taken to lose almost nothing.</summary>
    public override double Predict(Subset subset, FittedSubset near)
    {
        const double Untried = -0.1;

        double Change(int term) =>
            known.TryGetValue(near.Subset.Flipped(term), out var flipped) ? flipped - near.LogEvidence : Untried;
        return near.LogEvidence + subset.Differences(near.Subset).Sum(Change);
    }

    public static double LogLikelihoodAt(
        PreparedModel model,
        IReadOnlyDictionary<string, double> estimates,
        RandomStream random
    )
    {
        const double Variance = 0.02;

        var target = new Target(model);
        var position = target.Space.AtValues([.. target.Parameters.Select(name => estimates[name])]).Unconstrained;
        return target.Tuned([position], Variance, random.Child(0)).At(position, random.Child(1)).LogLikelihood;
    }

    private (double, Dictionary<string, double>) Sampled(PreparedModel model)
    {
        var options = new TemperedSmc
        {
            Seed = job.Seed,
            Threads = 1,
            Execution = model.Requested,
        };
        try
        {
            var posterior = options.Run(model.Source, job.Cancellation);
            return (
                posterior.LogEvidence,
                posterior.Parameters.ToDictionary(each => each.Key, each => each.Value.Quantile(0.5))
            );
        }
        catch (ModelException) when (model.Parameters.Count < job.Model.Parameters.Count)
        {
            // The readings may be impossible without some term. A fault of the model shows in the whole of it.
            return (double.NegativeInfinity, []);
        }
    }
}
