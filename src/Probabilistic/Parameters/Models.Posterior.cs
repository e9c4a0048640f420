namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// Draws from the posterior of the parameters and states, with the evidence if the priors are proper. It finds the
    /// modes, chooses the likelihood and the moves, and runs until the chains have mixed, within 20 to 60 minutes of one
    /// core. <see cref="Result.Method"/> says what it did. For threads, effort or a state file, use <see cref="TemperedSmc"/>.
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
        new TemperedSmc
        {
            Iterations = iterations,
            Seed = seed,
            Monitor = monitor,
            RunUntilMixed = true,
        }.Run(model, cancellationToken);
}
