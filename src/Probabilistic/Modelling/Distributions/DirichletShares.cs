namespace Probabilistic.Modelling;

internal sealed class DirichletShares(Real[] concentration) : VectorDistribution, IImmutable
{
    public override int Length => concentration.Length;

    internal override VectorDistribution Reordered(int[] order) =>
        new DirichletShares([.. order.Select(index => concentration[index])]);

    internal override Distribution Entry(int index, Real[] earlier)
    {
        // The floor is below rounding error, yet the smallest beta draw times it is still above 0.
        var left = Max(1 - Sparse.Sum(earlier[..index]), 1e-20);
        if (index == Length - 1)
            return new PointMass(left, isDerived: true);
        var share = Beta(concentration[index], Sparse.Sum(concentration[(index + 1)..]));
        return index == 0 ? share : new Rescaled(share, 0, left);
    }
}
