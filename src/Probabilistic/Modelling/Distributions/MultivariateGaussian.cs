namespace Probabilistic.Modelling;

internal sealed class MultivariateGaussian(Real[] mean, Real[,] covariance) : VectorDistribution, IImmutable
{
    private readonly Real[,] factor = CovarianceFactor.Of(covariance, mean);

    public override int Length => mean.Length;

    internal override VectorDistribution Reordered(int[] order)
    {
        var reordered = new Real[Length, Length];
        for (var row = 0; row < Length; row++)
        for (var column = 0; column < Length; column++)
            reordered[row, column] = covariance[order[row], order[column]];
        return new MultivariateGaussian([.. order.Select(index => mean[index])], reordered);
    }

    internal override Distribution Entry(int index, Real[] earlier) =>
        Enumerable.Range(0, index).All(column => factor[index, column].Is(0))
            ? Normal(mean[index], factor[index, index])
            : Conditionals(earlier).ElementAt(index);

    /// <summary>
    /// An innovation is a value less the very mean that it was drawn about, which a kernel can cancel exactly.
    /// </summary>
    internal override IEnumerable<Distribution> Conditionals(Real[] values)
    {
        var means = (Real[])mean.Clone();
        for (var index = 0; index < means.Length; index++)
        {
            var sd = factor[index, index];
            yield return Normal(means[index], sd);
            Real? innovation = null;
            for (var later = index + 1; later < means.Length; later++)
            {
                if (factor[later, index].Is(0))
                    continue;
                innovation ??= Sparse.Multiply(values[index] - means[index], If(sd == 0, 0, 1 / sd));
                means[later] = Sparse.Add(means[later], Sparse.Multiply(factor[later, index], innovation.Value));
            }
        }
    }
}
