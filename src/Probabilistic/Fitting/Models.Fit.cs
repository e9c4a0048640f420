using Probabilistic.Fitting;

namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// Chooses and tunes a method for a point estimate: the exact likelihood where there is one, Newton's method with
    /// guided particles for a smooth model, and PSAEM otherwise. <see cref="Result.Method"/> says which, and why.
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
        var job = new TrustRegionFit { Seed = seed, Monitor = monitor }.Begin(model, cancellationToken);
        Fit Run(FittingAlgorithm algorithm) =>
            (algorithm with { Seed = job.Seed, UsePriors = usePriors, Starts = starts }).Run(job);
        try
        {
            return Run(FitChoice.For(job.Model));
        }
        catch (NotSupportedException refusal) when (refusal.InnerException is ModelException)
        {
            return Run(
                new Psaem
                {
                    Proposal = Proposal.Bootstrap,
                    Reason = "the model is linear-Gaussian at some parameter values only",
                }
            );
        }
    }
}
