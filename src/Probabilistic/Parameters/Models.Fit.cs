using Probabilistic.Parameters;

namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// The maximum-likelihood estimate, of any model. It tries the cheap methods that the model admits, verifies their
    /// answer by probing the likelihood, and goes on from any higher point. <see cref="Result.Method"/> says what was
    /// done.
    /// </summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Unset, it is random.</param>
    /// <param name="usePriors">Whether to maximise the posterior density in place of the likelihood.</param>
    /// <param name="starts">The number of searches, of which the best is returned.</param>
    /// <param name="monitor">Hears of the progress.</param>
    /// <param name="cancellationToken">Stops the fit, and returns what it has reached.</param>
    public static Fit Fit(
        this IEnumerable<Checkpoint> model,
        long? seed = null,
        bool usePriors = false,
        int starts = 1,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    )
    {
        var fit = new AutomaticFit
        {
            Seed = seed,
            UsePriors = usePriors,
            Starts = starts,
            Monitor = monitor,
        };
        return fit.Run(model, cancellationToken);
    }
}
