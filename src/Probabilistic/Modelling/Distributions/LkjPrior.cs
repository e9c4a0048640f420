namespace Probabilistic.Modelling;

/// <summary>
/// The distribution of Lewandowski, Kurowicka and Joe (2009). Its partial correlations are independent betas, so every
/// entry has a plain conditional, and any values within the supports are positive definite.
/// </summary>
internal sealed class LkjPrior(int size, Real concentration) : MatrixDistribution, IImmutable
{
    public override int Size => size;

    internal override Distribution Entry(int row, int column, Real[,] earlier)
    {
        if (row == column)
            return new PointMass(1);

        var factor = Sparse.Cholesky(
            column + 1,
            (first, second) => first == second ? 1 : earlier[first, second],
            (pivot, _) => Sqrt(pivot)
        );
        var own = Sparse.SolveLower(factor, column, index => earlier[row, index]);
        var centre = Sparse.Dot(column, index => own[index], index => factor[column, index]);
        var reach = factor[column, column] * Sqrt(1 - Sparse.Dot(column, index => own[index], index => own[index]));
        var shape = If(concentration > 0, concentration + 0.5 * (size - 2 - column), concentration);
        return new Rescaled(Beta(shape, shape), centre - reach, 2 * reach);
    }
}
