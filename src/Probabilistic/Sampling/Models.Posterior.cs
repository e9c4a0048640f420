using Probabilistic.Sampling;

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
