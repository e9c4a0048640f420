using MathNet.Numerics.Statistics;

namespace Probabilistic.Numerics;

/// <summary>Summaries of a sample, as R defines them.</summary>
internal static class Statistics
{
    public static double Sd(double[] values) => values.Length < 2 ? 0 : ArrayStatistics.StandardDeviation(values);

    public static double Quantile(double[] values, double probability) =>
        SortedArrayStatistics.QuantileCustom([.. values.Order()], probability, QuantileDefinition.R7);

    /// <summary>The log of the mean of the exponentials.</summary>
    public static double LogMeanExp(double[] logs)
    {
        var top = logs.Max();
        return double.IsFinite(top) ? top + Math.Log(logs.Average(log => Math.Exp(log - top))) : top;
    }
}
