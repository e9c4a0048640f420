using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using MathNet.Numerics.Statistics;
using Probabilistic.Numerics;
using Statistics = Probabilistic.Numerics.Statistics;

namespace Probabilistic.Runs;

/// <summary>
/// The diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), for chains of equal length. Each is NaN
/// where the chains are too short, or never move.
/// </summary>
internal static class Convergence
{
    private const int ShortestChain = 8;

    // Chains that mix need only a few lags, which cost less one by one than all do by a Fourier transform.
    private const int DirectLags = 64;

    public static double RHat(double[][] chains)
    {
        if (!IsUsable(chains))
            return double.NaN;
        var median = Statistics.Quantile(Pooled(chains), 0.5);
        double bulk = PlainRHat(RankNormalised(Split(chains)));
        double tail = PlainRHat(RankNormalised(Split(Map(chains, value => Math.Abs(value - median)))));
        return double.IsNaN(tail) ? bulk : Math.Max(bulk, tail);
    }

    public static double BulkEss(double[][] chains) =>
        IsUsable(chains) ? Ess(RankNormalised(Split(chains))) : double.NaN;

    public static double TailEss(double[][] chains) =>
        IsUsable(chains) ? Math.Min(QuantileEss(chains, 0.05), QuantileEss(chains, 0.95)) : double.NaN;

    public static double ErrorOfMean(double[][] chains) =>
        IsUsable(chains) ? Statistics.Sd(Pooled(chains)) / Math.Sqrt(Ess(Split(chains))) : double.NaN;

    /// <summary>From lag 0 up, averaged over the chains.</summary>
    public static double[] Autocovariance(double[][] chains)
    {
        var length = chains[0].Length;
        var sum = new double[length];
        foreach (var chain in chains)
        {
            // Padding to twice the length keeps the transform's wrap-around out of the lags.
            var spectrum = new Complex[BitOperations.RoundUpToPowerOf2(2 * (uint)length)];
            var mean = chain.Average();
            for (var index = 0; index < length; index++)
                spectrum[index] = chain[index] - mean;
            Fourier.Forward(spectrum, FourierOptions.Matlab);
            for (var index = 0; index < spectrum.Length; index++)
                spectrum[index] *= Complex.Conjugate(spectrum[index]);
            Fourier.Inverse(spectrum, FourierOptions.Matlab);
            for (var lag = 0; lag < length; lag++)
                sum[lag] += spectrum[lag].Real / length / chains.Length;
        }

        return sum;
    }

    private static bool IsUsable(double[][] chains) =>
        chains.Length > 0
        && chains[0].Length >= ShortestChain
        && chains.Any(chain => chain.Any(value => value != chains[0][0]));

    private static double[] Centred(double[] chain)
    {
        var mean = chain.Average();
        return Array.ConvertAll(chain, value => value - mean);
    }

    private static double[] Pooled(double[][] chains) =>
        chains.Aggregate(Array.Empty<double>(), (all, chain) => [.. all, .. chain]);

    private static double[][] Map(double[][] chains, Func<double, double> change) =>
        [.. chains.Select(chain => chain.Select(change).ToArray())];

    private static double[][] Split(double[][] chains) =>
        [.. chains.SelectMany(chain => new[] { chain[..(chain.Length / 2)], chain[^(chain.Length / 2)..] })];

    private static double[][] RankNormalised(double[][] chains)
    {
        var ranks = Pooled(chains).Ranks(RankDefinition.Average);
        return
        [
            .. ranks
                .Select(rank => Special.NormalQuantile((rank - 0.375) / (ranks.Length + 0.25)))
                .Chunk(chains[0].Length),
        ];
    }

    private static double QuantileEss(double[][] chains, double probability)
    {
        var quantile = Statistics.Quantile(Pooled(chains), probability);
        return Ess(Split(Map(chains, value => value <= quantile ? 1 : 0)));
    }

    /// <summary>
    /// The mean variance within chains, and the estimate of the whole variance that also counts their differences.
    /// </summary>
    private static (double Within, double Whole) Variances(double[][] chains)
    {
        var within = chains.Average(ArrayStatistics.Variance);
        return (
            within,
            within * (chains[0].Length - 1) / chains[0].Length
                + ArrayStatistics.Variance(chains.Select(chain => chain.Average()).ToArray())
        );
    }

    private static double PlainRHat(double[][] chains)
    {
        var (within, whole) = Variances(chains);
        return Math.Sqrt(whole / within);
    }

    /// <summary>
    /// Sums autocorrelations in pairs while those are positive, and makes the pairs decrease (Geyer 1992).
    /// </summary>
    private static double Ess(double[][] chains)
    {
        var (within, whole) = Variances(chains);
        if (whole == 0)
            return double.NaN;
        var length = chains[0].Length;
        double[][] centred = [.. chains.Select(Centred)];
        double[]? all = null;
        List<double> first = [];
        double Covariance(int lag)
        {
            while (first.Count <= Math.Min(lag, DirectLags))
                first.Add(centred.Average(chain => Statistics.Dot(chain.AsSpan(first.Count), chain)) / length);
            return lag < first.Count ? first[lag] : (all ??= Autocovariance(chains))[lag];
        }

        double Correlation(int lag) => lag == 0 ? 1 : 1 - (within - Covariance(lag)) / whole;
        double Pair(int lag) => Correlation(lag) + Correlation(lag + 1);

        var end = 0;
        var sum = 0.0;
        var least = double.PositiveInfinity;
        while (end < length - 5 && Pair(end) > 0)
        {
            least = Math.Min(least, Pair(end));
            sum += least;
            end += 2;
        }
        var time = -1 + 2 * (end == 0 ? 1 : sum) + (Pair(end) >= 0 ? Correlation(end) : Math.Max(Correlation(end), 0));
        var draws = (double)chains.Length * length;
        return draws / Math.Max(time, 1 / Math.Log10(draws));
    }
}
