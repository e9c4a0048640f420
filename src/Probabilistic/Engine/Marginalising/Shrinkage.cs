using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// What conditioning on one value does to loadings. A Householder reflection turns the direction that was read into one
/// shock, and that shock is scaled down. Potter's update subtracts instead, which loses a precise reading of a vague
/// state to rounding.
/// </summary>
internal sealed class Shrinkage
{
    // The square of a length below this has lost digits to underflow.
    private const double LeastSquare = 1e-280;

    private readonly Real[] read;
    private readonly int pivot;
    private readonly Real scale;

    // Null where the direction is one shock already.
    private readonly (Truth IsBlind, Real Length, Real Divisor)? reflection;

    /// <param name="read">The loadings of the value that was read.</param>
    /// <param name="square">The sum of their squares.</param>
    /// <param name="keptShare">The share of its sd that the reading leaves.</param>
    public Shrinkage(Real[] read, Real square, Real keptShare)
    {
        this.read = read;
        pivot = Array.FindIndex(read, loading => !loading.Is(0));
        var isBlind = square < LeastSquare;
        if (read.Count(loading => !loading.Is(0)) <= 1)
        {
            scale = If(isBlind, 1, keptShare);
            return;
        }

        var size = If(isBlind, 0, Sqrt(square));
        var length = If(read[pivot] < 0, -size, size);
        scale = keptShare / length;
        reflection = (isBlind, length, If(isBlind, 1, square + length * read[pivot]));
    }

    /// <summary>A value's loadings afterwards, given those before and its covariance with what was read.</summary>
    public Real[] Of(Real[] loadings, Real covariance)
    {
        // A value that is uncorrelated only by cancellation must still be reflected with the others.
        if (pivot < 0 || (covariance.Is(0) && loadings[pivot].Is(0)))
            return loadings;
        Real[] after = [.. loadings];
        if (reflection is not var (isBlind, length, divisor))
        {
            after[pivot] = loadings[pivot] * scale;
            return after;
        }

        // A division, so that the value which was read gets a share of exactly 1 and keeps nothing on other shocks.
        var share = Sparse.Add(covariance, Sparse.Product(length, loadings[pivot])) / divisor;
        for (var shock = pivot + 1; shock < read.Length; shock++)
            after[shock] = Sparse.Subtract(loadings[shock], Sparse.Product(share, read[shock]));
        after[pivot] = If(isBlind, loadings[pivot], covariance * scale);
        return after;
    }
}
