using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

/// <summary>Helps to declare many effects or coefficients at once.</summary>
public static class VectorDistributions
{
    /// <summary>
    /// So many independent values of one distribution, as in <c>Parameter(Normal(0, 1).Repeated(5), out var slopes)</c>.
    /// </summary>
    public static VectorDistribution Repeated(this Distribution distribution, int count)
    {
        ArgumentNullException.ThrowIfNull(distribution);
        return new IndependentEntries(distribution, Mistakes.AtLeast(count, 1, nameof(count)));
    }

    /// <summary>The covariance matrix that has this matrix of correlations, and these sds.</summary>
    public static Real[,] WithSds(this Real[,] correlations, params IReadOnlyList<Real> sds)
    {
        ArgumentNullException.ThrowIfNull(correlations);
        ArgumentNullException.ThrowIfNull(sds);
        if (correlations.GetLength(0) != sds.Count || correlations.GetLength(1) != sds.Count)
            throw new ArgumentException(
                Invariant(
                    $"The correlations are {correlations.GetLength(0)} by {correlations.GetLength(1)}, but there are {sds.Count} sds."
                ),
                nameof(sds)
            );

        var covariance = new Real[sds.Count, sds.Count];
        for (var row = 0; row < sds.Count; row++)
        for (var column = 0; column <= row; column++)
            covariance[row, column] = covariance[column, row] = sds[row] * sds[column] * correlations[row, column];

        return covariance;
    }
}
