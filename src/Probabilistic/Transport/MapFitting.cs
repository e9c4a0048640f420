namespace Probabilistic.Transport;

/// <summary>Fits a mixture of maps to a sample: some for the whole, one for each cluster, and a wide one for safety.</summary>
internal static class MapFitting
{
    private const int MostDimensionsToOrder = 12;
    private const int StackingRounds = 30;
    private const double LeastWeight = 0.005;

    // These shares go to the map of the whole, its heavy-tailed twin and the wide one whatever the sample says, for what it has missed.
    private const double WholeShare = 0.05;
    private const double HeavyShare = 0.12;
    private const double WideShare = 0.04;

    // A proposal that is too wide wastes a few moves, and one that is too narrow holds a chain in its tails.
    private const double Margin = 0.3;

    /// <summary>Whether a sample has enough distinct points to fit to.</summary>
    public static bool CanFit(WeightedSample sample) => sample.EffectiveSize >= 8;

    /// <param name="sample">The points.</param>
    /// <param name="map">Runs so many independent jobs, in parallel if it likes.</param>
    public static MapMixture Fit(WeightedSample sample, Func<int, Func<int, TriangularMap>, TriangularMap[]> map)
    {
        if (sample.Dimensions == 0)
            return new([Wide(sample)], [1]);

        // Normalising the coordinates mends their tails, but bends a straight ridge, so both ways are tried.
        List<Func<TriangularMap>> fits = [() => Wide(sample), () => Curved(sample, Axis.Plain), () => Curved(sample, Axis.Normalising)];
        if (sample.Dimensions is > 1 and <= MostDimensionsToOrder)
            fits.Add(() => Curved(sample, Axis.Normalising, reorders: false));
        if (Clusters.Of(sample) is { Count: > 1 } clusters)
            fits.AddRange(clusters.Select(cluster => (Func<TriangularMap>)(() => Curved(cluster, Environment.GetEnvironmentVariable("CN") is null ? Axis.Plain : Axis.Normalising))));

        var maps = map(fits.Count, index => fits[index]());
        double[] weights = [.. Stack(maps, sample).Select(weight => weight * (1 - WholeShare - HeavyShare - WideShare)), HeavyShare];
        var whole = weights[2] > weights[1] ? 2 : 1;
        maps = [.. maps, HeavyTailed(maps[whole])];
        weights[0] += WideShare;
        weights[whole] += WholeShare;
        int[] kept = [.. Enumerable.Range(0, maps.Length).Where(index => weights[index] >= LeastWeight)];
        var total = kept.Sum(index => weights[index]);
        return new([.. kept.Select(index => maps[index])], [.. kept.Select(index => weights[index] / total)]);
    }

    /// <summary>A distribution of the other coordinates, given some.</summary>
    public static MapMixture FitGiven(WeightedSample sample, int[] given)
    {
        int[] own = [.. Enumerable.Range(0, sample.Dimensions).Except(given)];
        var main = Curved(sample, sample.Axes(Axis.Plain), own, given);
        return new([main, HeavyTailed(main)], [1 - HeavyShare - WideShare, HeavyShare + WideShare]);
    }

    /// <summary>Where a ridge leaves the sample, the map loses it. Such tails still reach it, and lead a chain back.</summary>
    private static TriangularMap HeavyTailed(TriangularMap map) =>
        new(map.Axes, map.Conditionals, Freedom: 1.5 + map.Conditionals.Length / 8.0, map.Width * (1 + 1.0 / (1 + map.Conditionals.Length)));

    private static TriangularMap Wide(WeightedSample sample)
    {
        int[] order = [.. Enumerable.Range(0, sample.Dimensions)];
        var width = 1 + 2 / Math.Sqrt(Math.Max(order.Length, 1));
        return Build(sample, sample.Axes(Axis.Plain), order, [], width, fitting => fitting.Linear());
    }

    private static TriangularMap Curved(WeightedSample sample, Axis[] axes, int[] order, int[] given) =>
        Build(sample, axes, order, given, 1 + Margin / (2 + order.Length), fitting => fitting.Curved());

    private static TriangularMap Curved(WeightedSample sample, Func<WeightedSample, int, Axis> axis, bool reorders = true)
    {
        var axes = sample.Axes(axis);
        return Curved(sample, axes, reorders ? PinnedLast(sample.On(axes)) : [.. Enumerable.Range(0, sample.Dimensions)], []);
    }

    private static TriangularMap Build(
        WeightedSample sample,
        Axis[] axes,
        int[] order,
        int[] given,
        double width,
        Func<ConditionalFitting, Conditional> fit
    )
    {
        var standard = sample.On(axes);
        Conditional FitAt(int coordinate, int place) => fit(new ConditionalFitting(standard, coordinate, [.. given, .. order[..place]]));

        // Heavy tails cost a little in each coordinate, so the more there are, the lighter they must be.
        var freedom = 6 + order.Length / 2.0;
        return new TriangularMap(axes, [.. order.Select(FitAt)], freedom, width * Math.Sqrt((freedom - 1) / freedom));
    }

    /// <summary>
    /// The coordinates that the others settle best come last, where they can be functions of the others. With many,
    /// that costs too much to find, and the declared order has each group's parameters after those of its prior.
    /// </summary>
    private static int[] PinnedLast(WeightedSample standard)
    {
        int[] all = [.. Enumerable.Range(0, standard.Dimensions)];
        if (all.Length is 1 or > MostDimensionsToOrder)
            return all;
        double MeanLogSd(int coordinate)
        {
            var fitting = new ConditionalFitting(standard, coordinate, [.. all.Except([coordinate])]);
            return WeightedSample.Dot(fitting.LogSds(fitting.Curved()), standard.Weights);
        }

        return [.. all.OrderByDescending(MeanLogSd)];
    }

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
                var share = sample.Weights[index] / WeightedSample.Dot(weights, densities[index]);
                for (var place = 0; place < next.Length; place++)
                    next[place] += share * weights[place] * densities[index][place];
            }

            weights = next;
        }

        return weights;
    }
}
