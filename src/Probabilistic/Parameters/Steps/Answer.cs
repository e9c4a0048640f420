using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Parameters;

/// <summary>An estimate with its uncertainty, from a fit or a chain.</summary>
/// <param name="Point">The estimate.</param>
/// <param name="Axes">The columns of a square root of its covariance, on the unconstrained scale.</param>
internal sealed record Answer(Point Point, Vector<double>[] Axes)
{
    /// <summary>The Kalman filter that is as good as exact here, in a model that it admits.</summary>
    public KalmanVariant Variant { get; init; }

    /// <summary>From the curvature in some coordinates. The others are held.</summary>
    public static Answer Of(Point point, LocalShape shape)
    {
        Vector<double> InAllCoordinates(Vector<double> axis)
        {
            var whole = Vector<double>.Build.Dense(point.Unconstrained.Length);
            foreach (var (coordinate, entry) in shape.Coordinates.Zip(axis))
                whole[coordinate] = entry;
            return whole;
        }

        return new Answer(point, [.. shape.Axes.Select(InAllCoordinates)]);
    }

    /// <summary>
    /// From posterior draws. Their mean may lie off a curved ridge, so the draw nearest it stands in.
    /// </summary>
    public static Answer Of(Point[] draws)
    {
        if (draws[0].Unconstrained.Length == 0)
            return new Answer(draws[0], []);
        var unconstrained = Matrix<double>.Build.DenseOfRowArrays(draws.Select(draw => draw.Unconstrained));
        var mean = unconstrained.ColumnSums() / draws.Length;
        var centred = unconstrained.MapIndexed((_, column, entry) => entry - mean[column], Zeros.Include);
        var sds = centred.ColumnNorms(2) / Math.Sqrt(draws.Length);
        var scaled = centred.MapIndexed((_, column, entry) => sds[column] > 0 ? entry / sds[column] : 0);
        var eigen = (scaled.TransposeThisAndMultiply(scaled) / draws.Length).Evd(Symmetricity.Symmetric);
        var axes = eigen
            .EigenVectors.EnumerateColumns()
            .Zip(eigen.D.Diagonal(), (direction, variance) => (direction, variance))
            .Where(axis => axis.variance > 0)
            .Select(axis => axis.direction.PointwiseMultiply(sds) * Math.Sqrt(axis.variance));
        return new Answer(draws[scaled.RowNorms(2).MinimumIndex()], [.. axes]);
    }
}
