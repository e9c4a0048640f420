
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>Finds where a search on the likelihood can begin, and how widely.</summary>
internal static class SearchStart
{
    private const int MostGrowths = 3;
    
    // A plateau never ends, and wider draws than these would only carry the mean off along it. A logarithmic scale
    // always has one, by its bound.
    private const double WidestLogSd = 0.5;
    private const double PlateauShare = 0.1;

    /// <summary>
    /// The given point if the data are possible there, and otherwise the best of some about it. It leaves the probe with
    /// a filter that lives there, if one within some work for each pass does.
    /// </summary>
    public static Point Feasible(LikelihoodProbe probe, Point start, double mostWork, RandomStream random)
    {
        if (Lives(probe, start, mostWork, random.Child(0)))
            return start;
        try
        {
            var found = StartingPoints.Search(
                probe.Space,
                random.Child(1),
                (point, stream) => probe.At(point.Free, stream),
                () => probe.FailureAt(start, random.Child(2))
            );
            Lives(probe, found, mostWork, random.Child(3));
            return found;
        }
        catch (ModelException) when (double.IsFinite(probe.Repeat(start.Free, random.Child(0)).Log))
        {
            return start;
        }
    }

    /// <summary>A distribution as wide as the likelihood is along each coordinate.</summary>
    public static SearchDistribution Distribution(LikelihoodProbe probe, Point start, RandomStream random)
    {
        var top = probe.Repeat(start.Free, random.Child(0), runs: 16);
        var unknown = new ScannedAxis(double.PositiveInfinity, double.PositiveInfinity, false, [], new(start.Free, top.Mean));
        var axes = double.IsInfinity(top.Noise)
            ? [.. start.Free.Select(_ => unknown)]
            : new AxisScan(probe, start, top).Run(random.Child(1));
        double[] limits = [.. axes.Select((axis, index) => start.Bounds[index].IsBounded ? WidestLogSd : PlateauShare * axis.PlateauEdge)];
        double[] widths = [.. axes.Select((axis, index) => Math.Min(Width(start, index, Reach(axis, index, start, top)), 0.5 * limits[index]))];
        return SearchDistribution.About(start.Free, widths, limits);
    }

    /// <summary>A much higher point along one coordinate, if there is one: no width leads off a plateau.</summary>
    public static Point? Escape(LikelihoodProbe probe, Point from, RandomStream random)
    {
        var top = probe.Repeat(from.Free, random.Child(0));
        if (double.IsInfinity(top.Noise))
            return null;
        var best = new AxisScan(probe, from, top).Run(random.Child(1)).Select(axis => axis.Best).MaxBy(found => found.Height)!;
        var toBeat = top.Mean + 2 * top.Noise + 1;
        return best.Height > toBeat && probe.Repeat(best.Free, random.Child(2)).Mean > toBeat ? probe.PointAt(best.Free) : null;
    }

    /// <summary>Far from the top the widths are short beside the distance to go, so a part of that counts too.</summary>
    private static double Reach(ScannedAxis axis, int index, Point start, Height top)
    {
        var widened = axis.Width * Math.Sqrt(Math.Max(1, 2 * top.Noise));
        var isUphill = axis.Best.Height > top.Mean + 3 * top.Noise;
        return isUphill ? Math.Max(widened, 0.2 * Math.Abs(axis.Best.Free[index] - start.Free[index])) : widened;
    }

    private static double Width(Point start, int index, double found)
    {
        return double.IsFinite(found) || start.Bounds[index].IsBounded ? found : 0.1 * Math.Abs(start.Free[index] == 0 ? 1 : start.Free[index]);
    }

    /// <summary>Adds particles until no run dies, and says whether that was reached.</summary>
    private static bool Lives(LikelihoodProbe probe, Point point, double mostWork, RandomStream random)
    {
        for (var growth = 0; double.IsInfinity(probe.Repeat(point.Free, random).Noise); growth++)
        {
            var particles = 4 * probe.Filter.Particles;
            if (growth == MostGrowths || probe.IsExactAt(point) || particles > FilterTuning.ParticlesWithin(probe, mostWork))
                return false;
            probe.Use(probe.Filter with { Particles = particles }, point);
        }

        return true;
    }
}
