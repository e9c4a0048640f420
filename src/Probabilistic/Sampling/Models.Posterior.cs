using System.Collections.Concurrent;

namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// Draws from the posterior of the parameters and states, by a method chosen for the model: Metropolis–Hastings on
    /// the exact likelihood if it is linear-Gaussian or has no draws, and otherwise PMMH with a tuned number of
    /// particles. <see cref="Result.Method"/> says which and why. For other options, use <see cref="Pmmh"/>.
    /// </summary>
    /// <param name="model">The model, with a prior for each free parameter.</param>
    /// <param name="seed">Unset, it is random, and the result reports it.</param>
    /// <param name="iterations">The draws that each of the four chains keeps.</param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Returns the draws kept so far, or throws if there are none yet.</param>
    public static Posterior Posterior(
        this IEnumerable<Checkpoint> model,
        long? seed = null,
        int iterations = 2000,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        SamplerChoice.Run(
            new Pmmh { Iterations = iterations, RejectFailures = true },
            new Pmmh { Seed = seed, Monitor = monitor }.Begin(model, cancellationToken)
        );
}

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
