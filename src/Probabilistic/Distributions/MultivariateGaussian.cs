using Probabilistic.Language;

namespace Probabilistic.Distributions;

internal sealed class MultivariateGaussian(Real[] mean, Real[,] covariance) : VectorDistribution, IImmutable
{
    // A pivot this small beside its variance is rounding error: that entry follows from the others.
    private const double Singular = 1e-12;

    private readonly Real[,] factor = Sparse.Cholesky(
        mean.Length,
        (row, column) => covariance[row, column],
        (pivot, variance) => If(Abs(pivot) <= Singular * variance, 0, Sqrt(pivot))
    );

    public override int Length => mean.Length;

    internal override VectorDistribution Reordered(int[] order)
    {
        var reordered = new Real[Length, Length];
        for (var row = 0; row < Length; row++)
        for (var column = 0; column < Length; column++)
            reordered[row, column] = covariance[order[row], order[column]];
        return new MultivariateGaussian([.. order.Select(index => mean[index])], reordered);
    }

    internal override Distribution Entry(int index, Real[] earlier)
    {
        var used = index;
        while (used > 0 && factor[index, used - 1].Is(0))
            used--;
        var shocks = Sparse.SolveLower(factor, used, row => earlier[row] - mean[row]);
        return Normal(
            Sparse.Add(mean[index], Sparse.Dot(used, column => factor[index, column], column => shocks[column])),
            factor[index, index]
        );
    }
}
