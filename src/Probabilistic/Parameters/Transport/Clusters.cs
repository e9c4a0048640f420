using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Splits a sample in two, and each part again, while two normal distributions fit better than one by the Bayesian
/// information criterion. It parts modes, and cuts a long bend into pieces.
/// </summary>
internal static class Clusters
{
    private const int MostClusters = 8;
    private const int Rounds = 8;
    private const int PointsPerDimension = 5;

    public static List<WeightedSample> Of(WeightedSample sample)
    {
        List<WeightedSample> whole = [];
        Queue<WeightedSample> waiting = new([sample]);
        while (waiting.TryDequeue(out var cluster))
        {
            var hasRoom = whole.Count + waiting.Count + 2 <= MostClusters;
            if (hasRoom && Split(cluster) is var (first, second))
            {
                waiting.Enqueue(first);
                waiting.Enqueue(second);
            }
            else
                whole.Add(cluster);
        }

        return whole;
    }

    private static (WeightedSample, WeightedSample)? Split(WeightedSample sample)
    {
        var size = sample.Dimensions;
        double[][] points = [.. Enumerable.Range(0, sample.Count).Select(sample.Point)];
        var one = NormalFit.Of(sample);
        var single = Statistics.Dot(one.LogDensities(points), sample.Weights);
        var shares = FirstShares(sample, WeightedSample.Of([.. points.Select(one.Whiten)], sample.Weights));
        var paired = double.NegativeInfinity;
        for (var round = 0; ; round++)
        {
            var first = sample.Part(shares);
            var second = sample.Part([.. shares.Select(share => 1 - share)]);
            if (Math.Min(first.EffectiveSize, second.EffectiveSize) < PointsPerDimension * (size + 1))
                return null;
            if (round == Rounds)
            {
                var price = (size * (size + 3) / 2 + 1) * Math.Log(sample.EffectiveSize) / 2;
                return (paired - single) * sample.EffectiveSize > price ? (first, second) : null;
            }

            paired = Reassign(
                sample,
                shares,
                NormalFit.Of(first).LogDensities(points),
                NormalFit.Of(second).LogDensities(points)
            );
        }
    }

    /// <summary>
    /// The expectation step. It updates the shares of the first part, and returns the mean log-density.
    /// </summary>
    private static double Reassign(WeightedSample sample, double[] shares, double[] first, double[] second)
    {
        var mass = Statistics.Dot(shares, sample.Weights);
        var mean = 0.0;
        for (var index = 0; index < shares.Length; index++)
        {
            var top = Math.Max(first[index], second[index]);
            var inFirst = mass * Math.Exp(first[index] - top);
            var inBoth = inFirst + (1 - mass) * Math.Exp(second[index] - top);
            shares[index] = inFirst / inBoth;
            mean += sample.Weights[index] * (top + Math.Log(inBoth));
        }

        return mean;
    }

    /// <summary>Cuts where the two sides' means explain most of some coordinate, plain or whitened.</summary>
    private static double[] FirstShares(WeightedSample sample, WeightedSample whitened)
    {
        var (column, cut) = sample
            .Standardised()
            .Columns.Concat(whitened.Columns)
            .Select(values => (Column: values, Cut: BestCut(values, sample.Weights)))
            .MaxBy(entry => entry.Cut.Explained);
        return [.. column.Select(value => value <= cut.At ? 1.0 : 0)];
    }

    private static (double At, double Explained) BestCut(double[] standard, double[] weights)
    {
        double[] values = [.. standard];
        double[] sorted = [.. weights];
        Array.Sort(values, sorted);
        (double At, double Explained) best = (0, 0);
        var mass = 0.0;
        var moment = 0.0;
        for (var index = 0; index < values.Length - 1; index++)
        {
            mass += sorted[index];
            moment += sorted[index] * values[index];
            var explained = moment * moment / Math.Max(mass * (1 - mass), 1e-6);
            if (explained > best.Explained)
                best = (values[index], explained);
        }

        return best;
    }
}
