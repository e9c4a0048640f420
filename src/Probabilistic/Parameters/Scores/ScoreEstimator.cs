using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>The log-likelihood and its derivatives, on the parameters' own scale and in their order.</summary>
/// <param name="LogLikelihood">The filter's estimate. Where it is −∞, the derivatives are zero.</param>
/// <param name="Gradient">The score.</param>
/// <param name="OuterProducts">
/// The sum, over steps, of the outer product of what each adds to the score. By differences, minus the Hessian stands
/// in.
/// </param>
/// <param name="Hessian">The second derivatives, if they were asked for.</param>
internal sealed record ScoreValues(double LogLikelihood, double[] Gradient, double[,] OuterProducts, double[,]? Hessian)
{
    public static ScoreValues Impossible(int count, bool withHessian) =>
        new(
            double.NegativeInfinity,
            new double[count],
            new double[count, count],
            withHessian ? new double[count, count] : null
        );
}

/// <summary>
/// The score as the mean gradient of the paths' log-densities (Fisher's identity), and the Hessian as their mean
/// Hessian plus the covariance of their gradients (Louis'). The caller checks <see cref="FixedSupport"/>. One for each
/// thread.
/// </summary>
internal sealed class ScoreEstimator(ModelEngine engine, ParticleFilter filter, bool withHessian)
{
    private readonly ParticleEstimator estimator = filter.Estimator(engine, memory: Memory.Step);
    private readonly ConditionalWeakTable<RecordedModel, ColumnScore> recorded = [];
    private DifferenceScore? differences;
    private bool byDifferences;

    /// <summary>Why the latest likelihood was zero, as a sentence.</summary>
    public string LastFailure => byDifferences ? differences!.LastFailure : estimator.LastFailure;

    public ScoreValues At(double[] parameters, RunNoise noise)
    {
        var recording = (engine.At(parameters) as ColumnExecutor)?.Recording;
        byDifferences = recording is null || recording.Shared.ReadsNumbers;
        if (!byDifferences)
            return OnColumns(recording!, parameters, noise);
        differences ??= new DifferenceScore(engine, filter, withHessian);
        return differences.At(parameters, noise);
    }

    private ScoreValues OnColumns(RecordedModel recording, double[] parameters, RunNoise noise)
    {
        if (!recorded.TryGetValue(recording, out var score))
        {
            var plan = new DerivativePlan(recording, parameters.Length, withHessian);
            estimator.Smc.Settings.Fitting(engine.At(parameters), moreBytes: 16.0 * (plan.MostCarried + 1));
            score = new ColumnScore(estimator, plan);
            recorded.Add(recording, score);
        }
        return score.At(parameters, noise);
    }
}
