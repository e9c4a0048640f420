using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Fits a mixture of maps to a sample: some for the whole, one for each cluster, and a wide one for safety.
/// </summary>
internal static class MapFitting
{
    private const int StackingRounds = 30;
    private const double LeastWeight = 0.005;

    // These shares go to the map of the whole, its heavy-tailed twin and the wide one whatever the sample says, for
    // what it has missed.
    private const double WholeShare = 0.05;
    private const double HeavyShare = 0.12;
    private const double WideShare = 0.04;

    /// <summary>Whether a sample has enough distinct points to fit to.</summary>
    public static bool CanFit(WeightedSample sample) => sample.EffectiveSize >= 8;

    /// <param name="sample">The points.</param>
    /// <param name="bounds">The supports that their coordinates were freed from.</param>
    /// <param name="modes">Maps of known modes, which may join the mixture.</param>
    /// <param name="threads">The most to use.</param>
    public static MapMixture Fit(WeightedSample sample, Interval[] bounds, TriangularMap[] modes, int threads)
    {
        var plain = new MapBuilder(sample, MapAxis.Plain);
        if (sample.Dimensions == 0)
            return new([plain.Wide()], [1]);

        // Normalising the coordinates mends their tails, but bends a straight ridge, so both ways are tried.
        var normalised = new MapBuilder(sample, MapAxis.Normalising, bounds);
        static Func<TriangularMap> Reordered(MapBuilder builder) => () => builder.Curved(builder.PinnedLast());
        List<Func<TriangularMap>> fits = [plain.Wide, Reordered(plain), Reordered(normalised)];
        if (sample.Dimensions is > 1 and <= MapBuilder.MostDimensionsToSearch)
            fits.Add(() => normalised.Curved(normalised.Declared));
        if (Clusters.Of(sample) is { Count: > 1 } clusters)
            fits.AddRange(clusters.Select(cluster => Reordered(new MapBuilder(cluster, MapAxis.Plain, bounds))));

        TriangularMap[] maps = [.. Workers.Map(fits.Count, threads, index => fits[index]()), .. modes];
        double[] weights =
        [
            .. Stack(maps, sample).Select(weight => weight * (1 - WholeShare - HeavyShare - WideShare)),
            HeavyShare,
        ];
        var whole = weights[2] > weights[1] ? 2 : 1;
        maps = [.. maps, HeavyTailed(maps[whole])];
        weights[0] += WideShare;
        weights[whole] += WholeShare;
        return MapMixture.Of(maps.Zip(weights).Where(part => part.Second >= LeastWeight));
    }

    /// <summary>A distribution of the other coordinates, given some.</summary>
    public static MapMixture FitGiven(WeightedSample sample, Interval[] bounds, int[] given)
    {
        int[] own = [.. Enumerable.Range(0, sample.Dimensions).Except(given)];

        // Only the given ones get links, so that every residual stands for a point and can be carried.
        var unbounded = new Interval(double.NegativeInfinity, double.PositiveInfinity);
        Interval[] linked = [.. bounds.Select((each, coordinate) => given.Contains(coordinate) ? each : unbounded)];
        var main = new MapBuilder(sample, MapAxis.Plain, linked).Curved(own, given);
        return new([main, HeavyTailed(main)], [1 - HeavyShare - WideShare, HeavyShare + WideShare]);
    }

    /// <summary>
    /// Where a ridge leaves the sample, the map loses it. Such tails still reach it, and lead a chain back.
    /// </summary>
    private static TriangularMap HeavyTailed(TriangularMap map) =>
        new(
            map.Axes,
            map.Conditionals,
            Freedom: 1.5 + map.Conditionals.Length / 8.0,
            map.Width * (1 + 1.0 / (1 + map.Conditionals.Length))
        );

    /// <summary>The weights under which the sample is likeliest, by EM.</summary>
    private static double[] Stack(TriangularMap[] maps, WeightedSample sample)
    {
        double[] Densities(int index)
        {
            var point = sample.Point(index);
            double[] logs = [.. maps.Select(map => map.LogDensity(point))];
            var top = logs.Max();
            return [.. logs.Select(log => Math.Exp(log - top))];
        }

        double[][] densities = [.. Enumerable.Range(0, sample.Count).Select(Densities)];
        double[] weights = [.. maps.Select(_ => 1.0 / maps.Length)];
        for (var round = 0; round < StackingRounds; round++)
        {
            var next = new double[maps.Length];
            for (var index = 0; index < densities.Length; index++)
            {
                var share = sample.Weights[index] / Statistics.Dot(weights, densities[index]);
                for (var place = 0; place < next.Length; place++)
                    next[place] += share * weights[place] * densities[index][place];
            }

            weights = next;
        }

        return weights;
    }
}
