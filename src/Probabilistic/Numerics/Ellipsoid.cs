using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Numerics;

/// <summary>
/// Operations on a square root of a covariance, whose rows are coordinates and whose columns are axes.
/// </summary>
internal static class Ellipsoid
{
    /// <summary>
    /// Keeps each coordinate's sd within its limit. It shrinks along the direction in which the others follow that
    /// coordinate, so a narrow ridge keeps its bearing.
    /// </summary>
    public static Matrix<double> Limited(Matrix<double> axes, IEnumerable<double> limits)
    {
        foreach (var (index, limit) in limits.Index())
        {
            var row = axes.Row(index);
            var sd = row.L2Norm();
            if (sd <= limit)
                continue;
            var direction = row / sd;
            axes -= (1 - limit / sd) * (axes * direction).OuterProduct(direction);
        }

        return axes;
    }
}
