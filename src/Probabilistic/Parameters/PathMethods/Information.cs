using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// The gradient and curvature of a fit's objective on the unconstrained scale, from the filter's score. On a long record
/// the curvature is the sum of the steps' outer products, which is never indefinite; a short one needs the Hessian.
/// </summary>
internal sealed class Information(
    ModelEngine engine,
    ParameterSpace space,
    ParticleFilter filter,
    FittingAlgorithm options,
    Point start
)
{
    private const int StepsPerParameter = 10;

    private readonly ScoreEstimator score = new(
        engine,
        filter,
        withHessian: engine.At(start.Values) is not ColumnExecutor executor
            || executor.Recording.Steps < StepsPerParameter * space.Count
    );

    /// <summary>Null if every particle died.</summary>
    public (double LogLikelihood, Quadratic Local)? At(Point point, RunNoise noise)
    {
        var values = score.At(point.Values, noise);
        if (double.IsNegativeInfinity(values.LogLikelihood))
            return null;
        var jacobian = space.Jacobian(point).SubMatrix(0, space.Count, 0, space.Count);
        var curvature = values.Hessian is { } hessian
            ? -Matrix<double>.Build.DenseOfArray(hessian)
            : Matrix<double>.Build.DenseOfArray(values.OuterProducts);
        var local = new Quadratic(
            jacobian.TransposeThisAndMultiply(Vector<double>.Build.DenseOfArray(values.Gradient)),
            jacobian.TransposeThisAndMultiply(curvature * jacobian)
        );
        if (options.IsPenalised(point))
        {
            var box = new BoxCoordinates(space, point);
            var prior = box.Expand(options.PenaltyWeighting).Scaled(box.PerUnconstrained);
            local = new Quadratic(local.Gradient + prior.Gradient, local.Curvature + prior.Curvature);
        }
        return local.IsFinite ? (values.LogLikelihood + options.Penalty(point), local) : null;
    }
}
