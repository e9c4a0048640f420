namespace Probabilistic.Examples;

/// <summary>
/// A ship that two stations see only by its bearings. It passes due west of both, where a bearing jumps from π to −π.
/// Distances are in km, and time is in minutes.
/// </summary>
public static class BearingsModel
{
    private const double BearingSd = 0.02;

    /// <summary>The east and north coordinates of the stations.</summary>
    private static readonly (double East, double North)[] Stations = [(0, 2), (0, -2)];

    /// <param name="bearings">For each minute, one from each station: radians from east towards north.</param>
    public static IEnumerable<Checkpoint> Ship(double[][] bearings)
    {
        yield return Sample(Normal(-8, 0.5), out var east);
        yield return Sample(Normal(6, 0.5), out var north);
        yield return Sample(WrappedNormal(-1.6, 0.2), out var heading);
        foreach (var seen in bearings)
        {
            yield return Sample(WrappedNormal(heading, 0.05), out heading);
            yield return Sample(Normal(east + 0.2 * Cos(heading), 0.02), out east);
            yield return Sample(Normal(north + 0.2 * Sin(heading), 0.02), out north);
            foreach (var (index, station) in Stations.Index())
            {
                var bearing = Atan2(north - station.North, east - station.East);
                yield return Observe(WrappedNormal(bearing, BearingSd), seen[index], name: $"bearing{index}");
            }
        }
    }

    /// <summary>An hour's bearings, and the track behind them.</summary>
    public static (double[][] Bearings, Trajectory Truth) Simulated(long seed)
    {
        var truth = Ship([.. Enumerable.Repeat(Missing(Stations.Length), 60)]).Simulate(seed);
        return ([.. truth["bearing0"].Zip(truth["bearing1"], (first, second) => new[] { first, second })], truth);
    }
}
