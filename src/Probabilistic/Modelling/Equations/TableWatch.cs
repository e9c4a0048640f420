namespace Probabilistic.Modelling;

/// <summary>Hears which tables a slope reads at the time itself, so that a step on a grid can stop at their points.</summary>
internal static class TableWatch
{
    [ThreadStatic]
    private static (double Time, double End, SortedSet<double>? Points)? watched;

    /// <summary>The slope at a time, and the points of its tables from then to the end of the step.</summary>
    public static (Real[] Slope, SortedSet<double>? Points) During(double time, double end, Func<Real[]> slope)
    {
        watched = (time, end, null);
        try
        {
            return (slope(), watched.Value.Points);
        }
        finally
        {
            watched = null;
        }
    }

    public static void Hear(Knots knots, double place)
    {
        if (watched is not var (time, end, points) || place != time)
            return;
        var first = place < knots.First ? 0 : knots.PointAt(Math.Min(place, knots.Last)) + 1;
        for (var point = (int)first; point < knots.Count && knots[point] < end; point++)
            (points ??= []).Add(knots[point]);
        watched = (time, end, points);
    }
}
