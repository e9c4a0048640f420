using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Numerics;

/// <summary>A function's heights at an offset from the origin, and at the opposite one.</summary>
internal sealed record MirroredPair(Vector<double> Offset, double Ahead, double Behind);

/// <summary>
/// The quadratic that best fits mirrored pairs, in coordinates where the curvature is expected to be about the
/// identity. A pair's mean gives the curvature and its difference the slope, so cubic terms do not disturb the
/// curvature.
/// </summary>
internal sealed class QuadraticRegression
{
    // The sd with which each entry is expected to depart from the identity.
    private const double PriorSd = 1;
    private const int LeastDegrees = 8;

    private readonly int size;

    private readonly Matrix<double> covariance;

    /// <param name="pairs">At least one.</param>
    /// <param name="noise">The sd of one height.</param>
    public QuadraticRegression(IReadOnlyList<MirroredPair> pairs, double noise)
    {
        size = pairs[0].Offset.Count;
        var design = Matrix<double>.Build.DenseOfRowVectors(pairs.Select(pair => Terms(pair.Offset, constant: 1)));
        var departures = Vector<double>.Build.DenseOfEnumerable(
            pairs.Select(pair => 0.5 * (pair.Ahead + pair.Behind + pair.Offset * pair.Offset))
        );
        departures -= departures.Average();

        // What a quadratic cannot explain counts as noise too.
        var products = design.TransposeThisAndMultiply(design);
        var moments = design.TransposeThisAndMultiply(departures);
        var variance = 0.5 * noise * noise + 1e-4;
        var residuals = departures - design * Penalised(products, variance).Cholesky().Solve(moments);
        var degrees = pairs.Count - design.ColumnCount;
        if (degrees >= LeastDegrees)
            variance = Math.Max(residuals * residuals / degrees, 0.5 * variance);

        var inverse = Penalised(products, variance).Inverse();
        covariance = variance * inverse;
        Quadratic = new Quadratic(Slope(pairs), Curvature(inverse * moments));
    }

    public Quadratic Quadratic { get; }

    public static int TermsOf(int size) => 1 + size * (size + 1) / 2;

    /// <summary>The standard error of the curvature's quadratic form at a vector.</summary>
    public double ErrorAlong(Vector<double> direction)
    {
        var terms = 2 * Terms(direction, constant: 0);
        return Math.Sqrt(Math.Max(terms * (covariance * terms), 0));
    }

    private static Matrix<double> Penalised(Matrix<double> products, double variance) =>
        products
        + Matrix<double>.Build.DenseDiagonal(products.RowCount, products.RowCount, term =>
            term == 0 ? 1e-9 : variance / (PriorSd * PriorSd)
        );

    private Vector<double> Slope(IReadOnlyList<MirroredPair> pairs)
    {
        var offsets = Matrix<double>.Build.DenseOfRowVectors(pairs.Select(pair => pair.Offset));
        var rises = Vector<double>.Build.DenseOfEnumerable(pairs.Select(pair => 0.5 * (pair.Ahead - pair.Behind)));
        var products = offsets.TransposeThisAndMultiply(offsets) + 1e-6 * Matrix<double>.Build.DenseIdentity(size);
        return products.Solve(offsets.TransposeThisAndMultiply(rises));
    }

    private IEnumerable<(int Row, int Column)> Entries() =>
        Enumerable.Range(0, size).SelectMany(row => Enumerable.Range(0, row + 1).Select(column => (row, column)));

    private Vector<double> Terms(Vector<double> offset, double constant) =>
        Vector<double>.Build.DenseOfEnumerable(
            Entries()
                .Select(entry => offset[entry.Row] * offset[entry.Column] * (entry.Row == entry.Column ? -0.5 : -1))
                .Prepend(constant)
        );

    private Matrix<double> Curvature(Vector<double> coefficients)
    {
        var curvature = Matrix<double>.Build.DenseIdentity(size);
        foreach (var (index, (row, column)) in Entries().Index())
        {
            curvature[row, column] += coefficients[1 + index];
            curvature[column, row] = curvature[row, column];
        }

        return curvature;
    }
}
