namespace Probabilistic.States;

/// <summary>
/// The share of a sample covariance that is to be believed, by distance. The share that has the least squared error
/// follows from the mean square of the sample correlations (Ménétrier et al. 2015), so it is learnt as the filter runs.
/// </summary>
internal sealed class Taper(int members)
{
    private const int Rings = 32;
    private const double Memory = 0.95;

    // Smaller shares are what sampling error alone gives.
    private const double LeastShare = 0.1;

    private readonly (double Sum, double Count)[] squares = new (double, double)[Rings];

    /// <summary>By ring. It never rises.</summary>
    public double[] Shares { get; } = new double[Rings];

    public static int RingOf(double distance) => (int)Math.Min(6 * Math.Log2(1 + distance), Rings - 1);

    public void Add(int ring, double squaredCorrelation) =>
        squares[ring] = (squares[ring].Sum + squaredCorrelation, squares[ring].Count + 1);

    /// <summary>Neighbouring rings that are out of order are pooled, which is isotonic regression.</summary>
    public void Update()
    {
        var pools = new Stack<(double Sum, double Count, int First)>();
        for (var ring = 0; ring < Rings; ring++)
        {
            var pool = (squares[ring].Sum, squares[ring].Count, First: ring);
            while (pools.TryPeek(out var inner) && inner.Sum * pool.Count <= pool.Sum * inner.Count)
                pool = (inner.Sum + pool.Sum, inner.Count + pool.Count, pools.Pop().First);

            pools.Push(pool);
            squares[ring] = (Memory * squares[ring].Sum, Memory * squares[ring].Count);
        }

        var end = Rings;
        foreach (var (sum, count, first) in pools)
        {
            var share = (members - 1.0) / ((members + 1.0) * (members - 2)) * (members - 1 - count / sum);
            Shares.AsSpan(first..end).Fill(share > LeastShare ? share : 0);
            end = first;
        }
    }
}
