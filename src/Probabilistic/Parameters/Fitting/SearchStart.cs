using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Finds where a search on the likelihood can begin.</summary>
internal static class SearchStart
{
    private const int MostGrowths = 3;

    /// <summary>
    /// The given point if the data are possible there, and otherwise the best of some about it. It leaves the probe
    /// with a filter that lives there, if one within some work for each pass does.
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
                (point, stream) => probe.At(point.Unconstrained, stream),
                () => probe.FailureAt(start, random.Child(2))
            );
            Lives(probe, found, mostWork, random.Child(3));
            return found;
        }
        catch (ModelException) when (double.IsFinite(probe.Repeat(start.Unconstrained, random.Child(0)).Log))
        {
            return start;
        }
    }

    /// <summary>Adds particles until no run dies, and says whether that was reached.</summary>
    private static bool Lives(LikelihoodProbe probe, Point point, double mostWork, RandomStream random)
    {
        for (var growth = 0; double.IsInfinity(probe.Repeat(point.Unconstrained, random).Noise); growth++)
        {
            var particles = 4 * probe.Filter.Particles;
            if (
                growth == MostGrowths
                || probe.IsExactAt(point)
                || particles > FilterTuning.ParticlesWithin(probe, mostWork)
            )
                return false;
            probe.Use(probe.Filter with { Particles = particles }, point);
        }

        return true;
    }
}
