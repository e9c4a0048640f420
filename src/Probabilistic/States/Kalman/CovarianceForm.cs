using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// The Kalman filter's algebra over <see cref="Real"/>s, in which known zeros cost nothing. Unlike
/// <see cref="GaussianRows"/> it has no branch and is smooth where a covariance is singular, so it can be compiled and
/// differentiated. But it subtracts variances, so it keeps watch for lost digits.
/// </summary>
/// <param name="covariance">That of some variables, whose mean is zero until they are conditioned.</param>
/// <param name="grown">Called often, so that the caller can stop a graph that has become too large.</param>
internal sealed class CovarianceForm(Real[][] covariance, Action grown)
{
    private readonly Real[] means = new Real[covariance.Length];

    /// <summary>Positive where a variance has kept under 10⁻⁷ of the terms that it came from.</summary>
    public static Real Loss(Real terms, Real left) => terms - 1e7 * left;

    public static Real Dot(Real[] left, Real[] right)
    {
        Real sum = 0;
        for (var index = 0; index < left.Length; index++)
            sum = Sparse.Add(sum, Sparse.Product(left[index], right[index]));
        return sum;
    }

    public static Real[][] Symmetric(int size, Func<int, int, Real> lower)
    {
        Real[][] matrix = [.. Enumerable.Range(0, size).Select(_ => new Real[size])];
        for (var row = 0; row < size; row++)
        for (var column = 0; column <= row; column++)
            matrix[row][column] = matrix[column][row] = lower(row, column);
        return matrix;
    }

    public static Real[][] Identity(int size) => Symmetric(size, (row, column) => row == column ? 1 : 0);

    /// <summary>The mean of a weighted sum of the variables.</summary>
    public Real MeanOf(Real[] loadings) => Dot(loadings, means);

    /// <summary>The variance that such a sum would have if none of its terms cancelled.</summary>
    public Real SizeOf(Real[] loadings) =>
        Sparse.Sum(
            loadings.Select(
                (loading, index) => Sparse.Product(Sparse.Product(loading, loading), covariance[index][index])
            )
        );

    /// <summary>The covariance of some such sums.</summary>
    public Real[][] CovarianceOf(Real[][] rows)
    {
        Real[] crossed = [];
        return Symmetric(rows.Length, (row, column) =>
        {
            if (column == 0)
                crossed = Crossed(rows[row]);
            return Dot(crossed, rows[column]);
        });
    }

    /// <summary>
    /// Conditions on a weighted sum, plus an offset and noise, having been measured as zero. Returns what was predicted
    /// for it, and the log-density.
    /// </summary>
    public (Real Gap, Real Variance, Real LogDensity) Condition(Real[] loadings, Real offset, Real noiseVariance)
    {
        var crossed = Crossed(loadings);
        var variance = Sparse.Add(Dot(crossed, loadings), noiseVariance);
        var gap = Sparse.Add(offset, MeanOf(loadings));
        var precision = 1 / variance;
        var surprise = gap * precision;
        for (var row = 0; row < means.Length; row++)
        {
            means[row] = Sparse.Subtract(means[row], Sparse.Product(crossed[row], surprise));
            var gain = Sparse.Product(crossed[row], precision);
            for (var column = 0; column <= row; column++)
            {
                var left = Sparse.Subtract(covariance[row][column], Sparse.Product(gain, crossed[column]));
                covariance[row][column] = covariance[column][row] = left;
            }
        }

        return (gap, variance, -Special.HalfLogTwoPi - 0.5 * (Log(variance) + gap * surprise));
    }

    private Real[] Crossed(Real[] loadings)
    {
        grown();
        return Array.ConvertAll(covariance, row => Dot(row, loadings));
    }
}
