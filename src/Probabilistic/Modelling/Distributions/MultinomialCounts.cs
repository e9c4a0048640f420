namespace Probabilistic.Modelling;

internal sealed class MultinomialCounts(Real trials, Real[] weights) : VectorDistribution, IImmutable
{
    public override int Length => weights.Length;

    internal override VectorDistribution Reordered(int[] order) =>
        new MultinomialCounts(trials, [.. order.Select(index => weights[index])]);

    internal override Distribution Entry(int index, Real[] earlier)
    {
        var legal = (weights.Aggregate(Min) >= 0) & (Sparse.Sum(weights) > 0);
        var rest = Sparse.Sum(weights[index..]);
        var left = index == 0 ? trials : Max(trials - Sparse.Sum(earlier[..index]), 0);
        return Binomial(left, If(legal, If(rest > 0, weights[index] / rest, 1), double.NaN));
    }
}
