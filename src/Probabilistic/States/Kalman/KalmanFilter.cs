using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>How a <see cref="KalmanFilter"/> treats a model that is not linear.</summary>
public enum KalmanVariant
{
    /// <summary>It refuses the model, so that every answer is exact.</summary>
    Exact,

    /// <summary>It follows the slopes at the mean. The answer is approximate.</summary>
    Extended,

    /// <summary>It fits a line through points spread about the mean. The answer is approximate.</summary>
    Unscented,
}

/// <summary>
/// The Kalman filter and smoother, for a model whose draws and observations are normal. They are exact where the means
/// are linear in the draws and the sds are free of them. An observation that no draw touches may have any distribution.
/// </summary>
public sealed record KalmanFilter : Algorithm<FilterResult>
{
    /// <summary>Exact by default. The others admit nonlinear models, with an error that is not known.</summary>
    public KalmanVariant Variant
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>
    /// As <see cref="Algorithm{TResult}.Run(IEnumerable{Checkpoint}, CancellationToken)"/>, but each state is given all
    /// the observations.
    /// </summary>
    public FilterResult Smooth(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        Run(Begin(model, cancellationToken), smooths: true);

    /// <summary>
    /// Prepares a model with free parameters for many evaluations of its likelihood, which is approximate unless
    /// <see cref="Variant"/> is exact.
    /// </summary>
    public Likelihood Likelihood(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default)
    {
        var job = Begin(model, cancellationToken);
        var estimator = new KalmanEstimator(new ModelEngine(job.Model)) { Variant = Variant };
        estimator.PassAt(job.Model.Parameters.Provisional);
        return new Likelihood(job, estimator);
    }

    internal override FilterResult Run(Job job) => Run(job, smooths: false);

    private FilterResult Run(Job job, bool smooths) =>
        FilterStepCheck.Of(job, KalmanRun.Result(job, Variant, smooths), halved =>
            KalmanRun.Result(halved, Variant, smooths: false)
        );
}
