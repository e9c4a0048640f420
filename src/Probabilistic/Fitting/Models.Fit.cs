using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Fitting;
using Probabilistic.Kalman;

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
        var job = new ExactFit { Seed = seed, Monitor = monitor }.Begin(model, cancellationToken);
        var engine = new Engine(job.Model);
        var start = job.Model.Parameters.Start;
        var recording = (engine.At(start) as ColumnExecutor)?.Recording;
        FittingAlgorithm chosen =
            recording is null ? new Psaem { Reason = "the model branches on its draws" }
            : KalmanEstimator.Objection(recording) is null
                ? new ExactFit
                {
                    Reason = recording.HasDraws
                        ? "the model is linear-Gaussian, so the Kalman filter is exact"
                        : "the model has no draws",
                }
            : ProposalChoice.Admits(engine, start, Proposal.Guided)
                ? new StochasticNewton
                {
                    FollowsDrift = true,
                    Reason = "the model is not linear-Gaussian, but its normal draws can be guided",
                }
            : Sweeper.IsNearlyMarkov(recording)
                ? new Psaem { Reason = "the model is Markov, and its draws are not normal" }
            : new StochasticNewton
            {
                Reason =
                    "its draws are not normal, and its state is a running function of them, which "
                    + "conditional SMC renews poorly",
            };
        Fit Run(FittingAlgorithm algorithm) =>
            (algorithm with { Seed = job.Seed, UsePriors = usePriors, Starts = starts }).Run(job);
        try
        {
            return Run(chosen);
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
