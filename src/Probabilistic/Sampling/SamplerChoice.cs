using System.Collections.Concurrent;
using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Kalman;
using Probabilistic.Runs;

namespace Probabilistic.Sampling;

/// <summary>Chooses how to sample a model's posterior, and says why in the result.</summary>
internal static class SamplerChoice
{
    private const int TrialParticles = 128;
    private const int MostThinning = 20;

    public static Posterior Run(Pmmh basis, Job job)
    {
        var engine = new Engine(job.Model);
        var start = job.Model.Parameters.Start;
        var recording = (engine.At(start) as ColumnExecutor)?.Recording;
        var objection = recording is null
            ? $"the model branches on a draw, or reads its .Value, at {job.Model.Obstacle}"
            : KalmanEstimator.Objection(recording);
        if (objection is null)
            return OnExactLikelihood(basis, job, recording!.HasDraws)
                ?? Explained(
                    basis,
                    job,
                    "There is no exact likelihood, because the model is linear-Gaussian at some parameter values only."
                );

        // The chains take the streams from 0 up, and the prior's draws take −1.
        var (proposal, reason) = ProposalChoice.For(engine, start, TrialParticles, job.Random.Child(-2));
        return Explained(
            basis with
            {
                Proposal = proposal,
            },
            job,
            $"There is no exact likelihood, because {objection}; {reason}."
        );
    }

    /// <summary>Null if a chain came to a branch of the model that has none.</summary>
    private static Posterior? OnExactLikelihood(Pmmh basis, Job job, bool hasDraws)
    {
        ConcurrentBag<KalmanEstimator> estimators = [];
        Estimator Make(Engine engine)
        {
            var estimator = new KalmanEstimator(engine);
            estimators.Add(estimator);
            return estimator;
        }

        // A random walk forgets its past more slowly with each parameter, and these moves are cheap.
        var sampler = basis with
        {
            Exact = (hasDraws ? "the exact Kalman likelihood" : "the exact likelihood", Make),
            Thin = Math.Clamp(job.Model.Parameters.Count, 1, MostThinning),
        };
        try
        {
            return Explained(sampler, job, hasDraws ? "The model is linear-Gaussian." : "The model has no draws.");
        }
        catch (ModelException) when (estimators.Any(estimator => estimator.HasRefused))
        {
            return null;
        }
    }

    private static Posterior Explained(Pmmh sampler, Job job, string why)
    {
        var result = sampler.Run(job);
        return Posterior.Of(result.Provenance with { Method = $"{result.Method}. {why}" }, result.Record);
    }
}
