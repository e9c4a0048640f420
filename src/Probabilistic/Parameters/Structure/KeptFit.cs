using Probabilistic.Engine;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>Makes the ordinary fit of the structure that a search has kept, with the other terms as zeros.</summary>
/// <param name="job">The search's.</param>
/// <param name="terms">The candidates.</param>
/// <param name="kept">The structure.</param>
/// <param name="tightened">The evidence that gave it, if that had slack.</param>
internal sealed class KeptFit(Job job, CandidateTerms terms, FittedSubset kept, TightenedEvidence? tightened)
{
    private readonly IEnumerable<Checkpoint> model = terms.Only(kept.Subset, job.Model.Source);
    private readonly string[] dropped = terms.NamesOutside(kept.Subset);

    /// <param name="options">The search's, which the fit shares.</param>
    public Fit Run(Algorithm options)
    {
        try
        {
            job.Cancellation.ThrowIfCancellationRequested();
            return (dropped.Length == job.Model.Parameters.Count ? Unfitted() : Fitted(options)).WithZeros(dropped);
        }
        catch (OperationCanceledException) when (job.Cancellation.IsCancellationRequested)
        {
            return Unfitted().WithZeros(dropped);
        }
    }

    private static IEnumerable<Checkpoint> Started(IEnumerable<Checkpoint> model, Dictionary<string, double> starts)
    {
        foreach (var checkpoint in model.Flatten())
            yield return checkpoint is Checkpoint.Parameter { Prior.IsAssignment: false } parameter
            && starts.TryGetValue(parameter.Name, out var start)
                ? new Checkpoint.Parameter(parameter.Site, parameter.Prior, start, parameter.Slot)
                : checkpoint;
    }

    private Fit Fitted(Algorithm options)
    {
        // A fit cannot start on a bound.
        var estimates = tightened?.Sharpened(kept) ?? kept.Estimates;
        var started = Started(model, estimates.Where(each => !terms.IsOnBound(each.Key, each.Value)).ToDictionary());
        var method = (tightened is null ? new AutomaticFit() : MethodAfterSlack(started)) with
        {
            Seed = job.Seed,
            Threads = options.Threads,
            Execution = options.Execution,
            CheckpointLimit = options.CheckpointLimit,
            Monitor = options.Monitor,
        };
        return method.Run(started, job.Cancellation);
    }

    /// <summary>Slack has led past the false peaks of an equation without noise, among which further starts would only wander.</summary>
    private FittingAlgorithm MethodAfterSlack(IEnumerable<Checkpoint> started)
    {
        // In a chaotic equation the solver's error makes the peak rough, and later steps only creep.
        const int IterationsOnPeak = 30;
        const double EffortOffPeak = 0.01;
        const double DepthOfPeak = 10;

        var target = new Target(RandomEffects.AsDraws(job.Model.Of(started)));
        if (!target.IsExactAt(target.Space.Start) || target.Model.Parameters.Integrated is not [])
            return new AutomaticFit();

        return target.At(target.Start, default).LogLikelihood > kept.LogLikelihood - DepthOfPeak
            ? new TrustRegionFit { Iterations = IterationsOnPeak }
            : new AutomaticFit { Effort = EffortOffPeak };
    }

    /// <summary>A fit that has nothing to estimate, or that was cancelled before it began.</summary>
    private Fit Unfitted()
    {
        var own = job with { Model = job.Model.Of(model, job.Model.Limits.Uncancelled()) };
        var names = own.Model.Parameters.Names;
        var logLikelihood =
            names.Count == 0 ? SampledEvidence.LogLikelihoodAt(own.Model, kept.Estimates, job.Random) : double.NaN;
        FittedParameter Parameter(string name, double start) =>
            new(name, kept.Estimates.GetValueOrDefault(name, start), double.NaN, [start]);
        var record = new FitRecord(
            new RunIdentity(
                new ModelIdentity(own.Model),
                new RunOptions(nameof(TermSearch)).With("Starts", 1),
                job.Seed
            ),
            names.Count == 0 ? "No parameter is left to estimate" : "The posterior mode of the search",
            [.. names.Zip(own.Model.Parameters.Provisional, Parameter)],
            names.Count,
            [],
            [new StartRecord(0, logLikelihood, 0, logLikelihood)],
            Reason: null
        );
        return new Fit(own.Provenance(record.Method(), isComplete: names.Count == 0, []), record);
    }
}
