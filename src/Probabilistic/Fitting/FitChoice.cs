using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Kalman;

namespace Probabilistic.Fitting;

/// <summary>Chooses a fit from the structure of a model, and says why.</summary>
internal static class FitChoice
{
    public static FittingAlgorithm For(PreparedModel model)
    {
        var engine = new Engine(model);
        var start = model.Parameters.Start;
        if (engine.At(start) is not ColumnExecutor { Recording: var recording })
            return new Psaem { Reason = "the model branches on its draws" };
        if (!recording.HasDraws)
            return new TrustRegionFit { Reason = "the model has no draws" };
        if (KalmanEstimator.Objection(recording) is null)
            return new TrustRegionFit { Reason = "the model is linear-Gaussian, so the Kalman filter is exact" };
        if (ProposalChoice.Admits(engine, start, Proposal.Guided))
            return new StochasticNewton
            {
                FollowsDrift = true,
                Reason = "the model is not linear-Gaussian, but its normal draws can be guided",
            };
        if (Sweeper.IsNearlyMarkov(recording))
            return new Psaem { Reason = "the model is Markov, and its draws are not normal" };
        return new StochasticNewton
        {
            Reason =
                "its draws are not normal, and its state is a running function of them, "
                + "which conditional SMC renews poorly",
        };
    }
}
