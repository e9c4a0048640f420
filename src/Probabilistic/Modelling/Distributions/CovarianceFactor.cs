namespace Probabilistic.Modelling;

/// <summary>
/// The Cholesky factor of a covariance that may be singular, or nearly so. It cannot pivot, since the order of a
/// vector's draws must not depend on the parameters.
/// </summary>
/// <remarks>
/// A factorisation that completes is that of a matrix within rounding of the given one, however ill-conditioned (Higham,
/// Accuracy and Stability of Numerical Algorithms, chapter 10). It fails where rounding has made the matrix indefinite,
/// and is then repeated with a jitter on the diagonal.
/// </remarks>
internal static class CovarianceFactor
{
    // A correlation this small, given the earlier entries, is rounding error.
    private const double Negligible = 1e-12;

    // Of the square of the terms that a pivot is the difference of: a few roundings.
    private const double Rounding = 1e-15;

    // Of each variance, for each row: some tens of roundings.
    private const double Jitter = 1e-14;

    // In units of the last place. A draw of this sd keeps its variance to 10⁻⁴ when it is rounded.
    private const double Resolution = 32;

    /// <summary>A column is zero where its entry follows from the earlier ones.</summary>
    public static Real[,] Of(Real[,] covariance, Real[] mean)
    {
        var (plain, isSound) = Factor(covariance, mean, jitter: 0);
        if (isSound.Indicator.Is(1))
            return plain;
        var (factor, _) = Factor(covariance, mean, Jitter * mean.Length);
        for (var row = 0; row < mean.Length; row++)
        for (var column = 0; column <= row; column++)
            if (!plain[row, column].Is(0) || !factor[row, column].Is(0))
                factor[row, column] = If(isSound, plain[row, column], factor[row, column]);
        return factor;
    }

    private static (Real[,] Factor, Truth IsSound) Factor(Real[,] covariance, Real[] mean, double jitter)
    {
        var size = mean.Length;
        var factor = new Real[size, size];
        var rest = new Real[size];
        var reach = new Real[size];
        Truth isSound = true;
        var isAnyAmplified = false;
        for (var column = 0; column < size; column++)
        {
            var variance = covariance[column, column];
            var isConditioned = Enumerable.Range(0, column).Any(earlier => !factor[column, earlier].Is(0));
            var hasDependents = false;
            for (var row = column; row < size; row++)
            {
                var explained = Sparse.Dot(column, earlier => factor[row, earlier], earlier => factor[column, earlier]);
                rest[row] = Sparse.Subtract(covariance[row, column], explained);
                hasDependents |= row > column && !rest[row].Is(0);
            }

            var left = Judged(rest[column], variance, reach[column]);
            var isDetermined = IsDetermined(covariance, rest, column, left);
            var pivot = hasDependents ? Resolved(rest[column] + jitter * variance, mean[column]) : rest[column];
            var sd = If(isDetermined, 0, Sqrt(pivot));
            factor[column, column] = sd;
            for (var row = column + 1; row < size; row++)
            {
                if (rest[row].Is(0))
                    continue;
                factor[row, column] = If(isDetermined, 0, Sparse.Multiply(rest[row], 1 / sd));
                var coefficient = Sparse.Multiply(Abs(factor[row, column]), 1 / sd);
                reach[row] += Sparse.Multiply(coefficient, Sqrt(variance) + reach[column]);
            }

            // Only a pivot that came from a subtraction, and is then divided by, can amplify rounding.
            isAnyAmplified |= isConditioned && hasDependents;
            if (isAnyAmplified && isConditioned)
                isSound &= isDetermined | left > Negligible * variance;
        }

        return (factor, isSound);
    }

    /// <summary>A pivot as it is judged: one that rounding cannot have made counts as large, however small it is.</summary>
    /// <param name="pivot">The variance that the earlier entries leave.</param>
    /// <param name="variance">The entry's whole variance.</param>
    /// <param name="reach">A bound on the sum of the earlier sds, each times its coefficient in the regression on them.</param>
    private static Real Judged(Real pivot, Real variance, Real reach)
    {
        if (reach.Is(0) || pivot.Resolved.Tape is { OnlyIdentifies: true })
            return pivot;
        var terms = Sqrt(variance) + reach;
        return If(pivot > Rounding * terms * terms, variance, pivot);
    }

    /// <summary>Whether the earlier entries leave this one no variance, and no covariance with a later one.</summary>
    private static Truth IsDetermined(Real[,] covariance, Real[] rest, int column, Real pivot)
    {
        var variance = covariance[column, column];
        var isDetermined = Abs(pivot) <= Negligible * variance;
        for (var row = column + 1; row < rest.Length && !isDetermined.Indicator.Is(0); row++)
            if (!rest[row].Is(0))
                isDetermined &= Abs(rest[row]) <= Negligible * Sqrt(variance) * Sqrt(covariance[row, row]);
        return isDetermined;
    }

    /// <summary>
    /// Later entries read an entry's innovation back from its value, so that must not be lost in the rounding of its
    /// mean. A recording needs no floor, as its kernels keep the innovation itself.
    /// </summary>
    private static Real Resolved(Real pivot, Real mean)
    {
        if (!pivot.IsPlain || !mean.IsPlain || !(pivot.Plain > 0))
            return pivot;
        var size = Math.Abs(mean.Plain);
        var leastSd = Resolution * (Math.BitIncrement(size) - size);
        return Math.Max(pivot.Plain, leastSd * leastSd);
    }
}
