using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// A damped Gauss–Newton method on a likelihood that needs no particles: that of a model which has no draws or is
/// linear-Gaussian, or an approximate one by <see cref="Variant"/>. It stops as soon as it has converged, and by
/// default after 300 iterations at most. It uses neither <see cref="FittingAlgorithm.Particles"/> nor a proposal.
/// </summary>
public sealed record TrustRegionFit : FittingAlgorithm
{
    /// <summary>The fit with its default options.</summary>
    public TrustRegionFit()
        : base(particles: 2, iterations: 300) => Proposal = Probabilistic.Proposal.Bootstrap;

    /// <summary>
    /// The Kalman filter whose likelihood is maximised. By default the exact one, which refuses a model that is not
    /// linear in its draws. The others give the prediction-error method, whose estimate has an error that is not known.
    /// </summary>
    public KalmanVariant Variant
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    private protected override RunOptions Settings =>
        new RunOptions(nameof(TrustRegionFit)).With(nameof(Variant), Variant);

    private protected override PreparedModel FormOf(PreparedModel model) =>
        MarginalChoice.WhereExact(model, recording => KalmanEstimator.Admits(recording, Variant));

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new TrustRegionSearch(setting, state, Variant);
}
