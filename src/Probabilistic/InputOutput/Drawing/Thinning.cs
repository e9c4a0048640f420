namespace Probabilistic.InputOutput;

/// <summary>
/// Reduces a series to what its pixels can show. Each bucket keeps its extremes, so that no spike is lost.
/// </summary>
internal static class Thinning
{
    /// <summary>
    /// The unbroken runs of a series, as buckets of neighbouring indices. While there is room, each index is a bucket.
    /// Otherwise a gap that lies within a bucket is too narrow to show.
    /// </summary>
    /// <param name="count">The length of the series.</param>
    /// <param name="buckets">How many buckets span the axis.</param>
    /// <param name="share">How far along the axis an index lies.</param>
    /// <param name="isKnown">False at a gap.</param>
    public static IEnumerable<List<List<int>>> Runs(
        int count,
        int buckets,
        Func<int, double> share,
        Func<int, bool> isKnown
    )
    {
        int BucketOf(int index) => count <= 2 * buckets ? index : (int)(share(index) * buckets);
        List<List<int>> run = [];
        var index = 0;
        while (index < count)
        {
            List<int> members = [];
            var bucket = BucketOf(index);
            while (index < count && BucketOf(index) == bucket)
            {
                if (isKnown(index))
                    members.Add(index);
                index++;
            }
            if (members.Count > 0)
                run.Add(members);
            if (run.Count == 0 || (members.Count > 0 && index < count))
                continue;
            yield return run;
            run = [];
        }
    }

    /// <summary>The indices of a bucket's least and greatest values, in order.</summary>
    public static int[] Extremes(List<int> bucket, IReadOnlyList<double> values)
    {
        var least = bucket.MinBy(index => values[index]);
        var most = bucket.MaxBy(index => values[index]);
        return least == most ? [least] : [Math.Min(least, most), Math.Max(least, most)];
    }
}
