using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Finds where a search on the likelihood can begin.</summary>
internal static class SearchStart
{
    // Any filter that lives will do to begin with.
    private const double AnyVariance = 1e12;

    /// <summary>
    /// The given point if the data are possible there, and otherwise the best of some about it. It leaves the probe
    /// with a filter that lives there, if one within some work for each pass does.
    /// </summary>
    public static Point Feasible(Objective objective, Point start, double mostWork, RandomStream random)
    {
        if (Lives(objective, start, mostWork, random.Child(0)))
            return start;
        try
        {
            var found = StartingPoints.Search(
                objective.Space,
                random.Child(1),
                (point, stream) => objective.At(point.Unconstrained, stream),
                () => objective.Target.FailureAt(start, random.Child(2))
            );
            Lives(objective, found, mostWork, random.Child(3));
            var isBetter = objective
                .Repeat(start.Unconstrained, random.Child(0))
                .IsBelow(objective.Repeat(found.Unconstrained, random.Child(3)));
            return isBetter ? found : start;
        }
        catch (ModelException) when (double.IsFinite(objective.Repeat(start.Unconstrained, random.Child(0)).Log))
        {
            return start;
        }
    }

    /// <summary>Adds particles until no run dies, and says whether that was reached.</summary>
    private static bool Lives(Objective objective, Point point, double mostWork, RandomStream random)
    {
        bool Dies() => double.IsInfinity(objective.Repeat(point.Unconstrained, random).Noise);
        if (!Dies())
            return true;
        var tuner = objective.Tuner with { Variance = AnyVariance, MostCost = mostWork, KeepsProposal = true };
        objective.Tune(tuner, point, random.Child(-1));
        return !Dies();
    }
}
