using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Jointly Gaussian values, each a mean plus a row of loadings on independent standard shocks. All that is done to
/// them is to reflect the shocks and to scale one, so no variance is ever found by subtraction, and nothing is
/// inverted.
/// </summary>
internal sealed class GaussianRows
{
    /// <summary>A spread this small beside the terms that it came from is rounding error.</summary>
    public const double Rounding = 1e-12;

    /// <summary>
    /// That of a flat draw. No digit of a finite spread shows beside it, so the limit is reached exactly, provided that
    /// rounding in its loadings is dropped.
    /// </summary>
    public const double DiffuseSd = 1e90;

    /// <summary>A spread above this is what is left of a flat draw's.</summary>
    public const double LeastDiffuse = 1e55;

    private const double Epsilon = 1.1e-16;

    private double[] means = [];
    private double[] shifts = [];
    private double[] loadings = [];

    public int Count { get; private set; }

    /// <summary>The number of shocks.</summary>
    public int Width { get; private set; }

    public bool MayBeDiffuse { get; init; }

    public Span<double> Means => means.AsSpan(0, Count);

    /// <summary>How far a reading has moved each mean at most, which bounds the rounding error that it has left.</summary>
    public Span<double> Shifts => shifts.AsSpan(0, Count);

    public Span<double> this[int row] => loadings.AsSpan(row * Width, Width);

    /// <summary>Whether the first rows are.</summary>
    public bool IsFinite(int count) => AreFinite(Means[..count]) && AreFinite(loadings.AsSpan(0, count * Width));

    /// <summary>Sets all to zero. Memory is reused, so that a chain's passes allocate nothing.</summary>
    public void Reset(int count, int width)
    {
        Count = count;
        Width = width;
        if (means.Length < count)
            (means, shifts) = (new double[count], new double[count]);
        if (loadings.Length < count * width)
            loadings = new double[count * width];
        Means.Clear();
        Shifts.Clear();
        loadings.AsSpan(0, count * width).Clear();
    }

    /// <summary>Becomes some rows of another, on its first shocks.</summary>
    public GaussianRows Take(GaussianRows source, int first, int count, int width)
    {
        Reset(count, width);
        source.Means.Slice(first, count).CopyTo(Means);
        source.Shifts.Slice(first, count).CopyTo(Shifts);
        for (var row = 0; row < count; row++)
            source[first + row][..width].CopyTo(this[row]);
        return this;
    }

    /// <summary>Becomes the chosen rows of another.</summary>
    public void Take(GaussianRows source, int[] chosen)
    {
        Reset(chosen.Length, source.Width);
        for (var row = 0; row < chosen.Length; row++)
        {
            means[row] = source.means[chosen[row]];
            source[chosen[row]].CopyTo(this[row]);
        }
    }

    public (double Mean, double Sd) Moments(int row)
    {
        var sd = 0.0;
        foreach (var loading in this[row])
            sd = double.Hypot(sd, loading);
        return (means[row], sd);
    }

    /// <summary>Clears a row's loadings on flat draws that have cancelled among terms of some size.</summary>
    public void DropDiffuseRounding(int row, double size)
    {
        const double Share = 1e-11;
        const double LeastRounding = 1e30;

        foreach (ref var loading in size > LeastDiffuse ? this[row] : [])
            if (Math.Abs(loading) > LeastRounding && Math.Abs(loading) < Share * size)
                loading = 0;
    }

    /// <summary>
    /// Conditions the later rows on this one having been measured as zero. Returns the log-density of that, and a
    /// bound on what rounding in the earlier readings has done to it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double LogDensity, double Error) Condition(int row, double sensorSd)
    {
        Gather(row, 0);
        var loading = loadings[row * Width];
        var spread = double.Hypot(loading, sensorSd);
        var surprise = -means[row] / spread;
        double shift = loading / spread * surprise;
        double shrink = sensorSd / spread;
        for (var later = row + 1; later < Count; later++)
        {
            var move = loadings[later * Width] * shift;
            means[later] += move;
            shifts[later] = double.MaxNative(shifts[later], Math.Abs(move));
            if (shrink == 0)
                DropShock(later);
            else
                loadings[later * Width] *= shrink;
        }

        var slip = Epsilon * shifts[row] / spread;
        return (
            -Special.HalfLogTwoPi - Math.Log(spread) - 0.5 * surprise * surprise,
            slip * (Math.Abs(surprise) + slip)
        );
    }

    /// <summary>
    /// Changes the shocks of all rows from <paramref name="first"/> on, so that <paramref name="count"/> of them load
    /// on the leading shocks only. Returns how many those are.
    /// </summary>
    public int Compress(int first, int count)
    {
        // A row with nothing left takes no shock. So the loadings are the Cholesky factor even of a singular
        // covariance, and sigma points depend on that covariance alone.
        var shock = 0;
        for (var row = first; row < first + count && shock < Width; row++)
        {
            Gather(row, shock);
            if (this[row][shock] != 0)
                shock++;
        }

        return Math.Min(count, Width);
    }

    /// <summary>
    /// After an exact reading. A value that it settles must be left with no spread at all, so that a second reading of
    /// it is seen.
    /// </summary>
    private void DropShock(int row)
    {
        var dropped = Math.Abs(loadings[row * Width]);
        loadings[row * Width] = 0;
        if (Moments(row).Sd <= Rounding * dropped)
            this[row].Clear();
    }

    private static bool AreFinite(ReadOnlySpan<double> values)
    {
        foreach (var value in values)
            if (!double.IsFinite(value))
                return false;
        return true;
    }

    /// <summary>
    /// A Householder reflection of the shocks from <paramref name="shock"/> on, which leaves the row loading on the
    /// first of them alone.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int row, int shock)
    {
        // With the largest loading in front, small ones keep their digits beside a diffuse prior.
        var own = this[row][shock..];
        var largest = 0;
        for (var index = 1; index < own.Length; index++)
            if (Math.Abs(own[index]) > Math.Abs(own[largest]))
                largest = index;
        if (own.Length == 1 || own[largest] == 0)
            return;
        if (largest > 0)
        {
            for (var other = row; other < Count; other++)
            {
                var place = other * Width + shock;
                (loadings[place], loadings[place + largest]) = (loadings[place + largest], loadings[place]);
            }
        }

        var squares = 0.0;
        for (var index = 1; index < own.Length; index++)
        {
            own[index] /= own[0];
            squares += own[index] * own[index];
        }

        // In a large state most rows are gathered already.
        if (squares == 0 && !own[1..].ContainsAnyExcept(0))
            return;
        var length = Math.Sqrt(1 + squares);
        for (var later = row + 1; later < Count; later++)
        {
            var other = this[later][shock..];
            var along = other[0];
            for (var index = 1; index < own.Length; index++)
                along += other[index] * own[index];
            along /= length;
            var share = (along + other[0]) / (1 + length);
            other[0] = -along;
            for (var index = 1; index < own.Length; index++)
                other[index] -= share * own[index];

            if (MayBeDiffuse)
                DropDiffuseRounding(later, Moments(later).Sd);
        }

        own[0] *= -length;
        own[1..].Clear();
    }
}
