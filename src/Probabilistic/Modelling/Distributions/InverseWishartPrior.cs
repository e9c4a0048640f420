namespace Probabilistic.Modelling;

/// <summary>
/// Given the block above it, a row's regression on that block is multivariate Student, and its residual variance is
/// then inverse gamma. So every entry has a plain conditional, and any values within the supports are positive
/// definite.
/// </summary>
internal sealed class InverseWishartPrior(Real df, Real[,] scale) : MatrixDistribution, IImmutable
{
    private readonly Real[,] scaleFactor = Factor(scale.GetLength(0), (row, column) => scale[row, column]);

    public override int Size => scale.GetLength(0);

    internal override Distribution Entry(int row, int column, Real[,] earlier)
    {
        var rowDf = df - Size + row + 1;
        var residual = Pow(scaleFactor[row, row], 2);

        // The row has location whitened × (the scale's own row) and shape whitened × whitenedᵀ.
        var whitened = Enumerable
            .Range(0, row)
            .Select(other => Sparse.SolveLower(scaleFactor, row, index => earlier[other, index]))
            .ToArray();
        var shape = Factor(row, (first, second) =>
            Sparse.Dot(row, index => whitened[first][index], index => whitened[second][index])
        );
        Real Location(int other) => Sparse.Dot(row, index => whitened[other][index], index => scaleFactor[row, index]);
        var shocks = Sparse.SolveLower(shape, column, index => earlier[row, index] - Location(index));
        var spread = residual + Sparse.Sum(shocks.Select(shock => shock * shock));
        if (column < row)
        {
            var location = Location(column) + Sparse.Dot(column, index => shape[column, index], index => shocks[index]);
            return StudentT(rowDf + column, location, shape[column, column] * Sqrt(spread / (rowDf + column)));
        }

        var explained = Sparse.SolveLower(Factor(row, (first, second) => earlier[first, second]), row, index =>
            earlier[row, index]
        );
        return new Rescaled(
            InverseGamma(0.5 * (rowDf + row), 0.5 * spread),
            Sparse.Sum(explained.Select(part => part * part)),
            1
        );
    }

    private static Real[,] Factor(int size, Func<int, int, Real> matrix) =>
        Sparse.Cholesky(size, matrix, (pivot, _) => Sqrt(pivot));
}
