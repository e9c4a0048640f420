namespace Probabilistic;

/// <summary>
/// The distribution of a vector. It runs as a chain of single draws, each given the entries before it.
/// </summary>
public abstract class VectorDistribution
{
    private protected VectorDistribution() { }

    /// <summary>The number of entries.</summary>
    public abstract int Length { get; }

    /// <summary>
    /// The log-density at <paramref name="values"/>. Entries that are NaN are missing, and integrated out.
    /// </summary>
    public Real LogDensity(params IReadOnlyList<double> values) =>
        Entries
            .Observe(Site.At(nameof(values), "", "", 0), this, values)
            .Cast<Checkpoint.Observe>()
            .Where(entry => !entry.IsMissing)
            // After an impossible entry, the later ones' arguments mean nothing.
            .Aggregate((Real)0, (sum, entry) =>
                If(sum == double.NegativeInfinity, sum, sum + entry.Distribution.LogDensity(entry.Value))
            );

    /// <summary>The same distribution with its entries in another order, so that missing ones can come last.</summary>
    internal abstract VectorDistribution Reordered(int[] order);

    /// <summary>The distribution of one entry, given the values of all entries before it.</summary>
    internal abstract Distribution Entry(int index, Real[] earlier);
}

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

internal sealed class DirichletShares(Real[] concentration) : VectorDistribution, IImmutable
{
    public override int Length => concentration.Length;

    internal override VectorDistribution Reordered(int[] order) =>
        new DirichletShares([.. order.Select(index => concentration[index])]);

    internal override Distribution Entry(int index, Real[] earlier)
    {
        // The floor is below rounding error, yet the smallest beta draw times it is still above 0.
        var left = Max(1 - Sparse.Sum(earlier[..index]), 1e-20);
        return index == Length - 1
            ? new PointMass(left, isDerived: true)
            : new Rescaled(Beta(concentration[index], Sparse.Sum(concentration[(index + 1)..])), 0, left);
    }
}
