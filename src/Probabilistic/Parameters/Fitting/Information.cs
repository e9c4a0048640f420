using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// The slope and curvature of a fit's objective on the unconstrained scale, from the filter's score. On a long record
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

    /// <summary>How each parameter, then each derived one, moves with each unconstrained coordinate.</summary>
    public static Matrix<double> Jacobian(ParameterSpace space, Point at)
    {
        Vector<double> Moved(int column, double by)
        {
            double[] unconstrained = [.. at.Unconstrained];
            unconstrained[column] += by;
            var reached = space.AtUnconstrained(unconstrained) is { IsInside: true } inside ? inside : at;
            return Vector<double>.Build.DenseOfEnumerable(reached.Values.Concat(reached.Derived));
        }

        Vector<double> Slopes(int column)
        {
            var step = 1e-5 * (at.Bounds[column].IsBounded ? 1 : Math.Max(Math.Abs(at.Unconstrained[column]), 1e-3));
            return (Moved(column, step) - Moved(column, -step)) / (2 * step);
        }

        return Matrix<double>.Build.DenseOfColumnVectors(Enumerable.Range(0, space.Count).Select(Slopes));
    }

    /// <summary>Null if every particle died.</summary>
    public (double Height, Quadratic Local)? At(Point point, RunNoise noise)
    {
        var values = score.At(point.Values, noise);
        if (double.IsNegativeInfinity(values.LogLikelihood))
            return null;
        var jacobian = Jacobian(space, point).SubMatrix(0, space.Count, 0, space.Count);
        var curvature = values.Hessian is { } hessian
            ? -Matrix<double>.Build.DenseOfArray(hessian)
            : Matrix<double>.Build.DenseOfArray(values.OuterProducts);
        var local = new Quadratic(
            jacobian.TransposeThisAndMultiply(Vector<double>.Build.DenseOfArray(values.Gradient)),
            jacobian.TransposeThisAndMultiply(curvature * jacobian)
        );
        if (
            options.IsPenalised(point)
            && new Maximiser(space).Expand(space.OnUnconstrainedScale(options.Penalty), point, options.Penalty(point))
                is { } prior
        )
            local = new Quadratic(local.Gradient + prior.Gradient, local.Curvature + prior.Curvature);
        return local.Curvature.Enumerate().Concat(local.Gradient).All(double.IsFinite)
            ? (values.LogLikelihood + options.Penalty(point), local)
            : null;
    }
}
