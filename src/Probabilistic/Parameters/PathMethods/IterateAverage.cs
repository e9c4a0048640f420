namespace Probabilistic.Parameters;

/// <summary>Reads the course of a noisy search.</summary>
internal static class IterateAverage
{
    /// <summary>
    /// The mean of the iterates from where every parameter had stopped drifting, and of at least a share of them.
    /// </summary>
    public static Point SettledMean(IReadOnlyList<Point> course, ParameterSpace space, double leastShare = 0)
    {
        var settled = Enumerable
            .Range(0, space.Count)
            .Max(index => EndOfDrift([.. course.Select(point => point.Unconstrained[index])]));
        return Mean([.. course.Skip(Math.Min(settled, course.Count - (int)(leastShare * course.Count)))], space);
    }

    public static Point Mean(Point[] points, ParameterSpace space) =>
        space.AtUnconstrained([
            .. Enumerable.Range(0, space.Count).Select(index => points.Average(point => point.Unconstrained[index])),
        ])
            is { IsInside: true } mean
            ? mean
            : points[^1];

    /// <summary>
    /// White's (1997) rule: the start that leaves the mean of the rest with the least standard error. A best start in
    /// the last third means that the series is still drifting, and then only its end is kept.
    /// </summary>
    private static int EndOfDrift(double[] series)
    {
        var best = series.Length - 1;
        var least = double.PositiveInfinity;
        var sum = 0.0;
        var squares = 0.0;
        for (var start = series.Length - 1; start >= 0; start--)
        {
            var gap = series[start] - series[^1];
            var count = (double)series.Length - start;
            sum = sum + gap;
            squares = squares + gap * gap;
            var error = (squares - sum * sum / count) / (count * count);
            if (count >= 0.3 * series.Length && error < least)
            {
                best = start;
                least = error;
            }
        }

        return best > 2 * series.Length / 3 ? Math.Min(series.Length - 1, series.Length - series.Length / 10) : best;
    }
}
