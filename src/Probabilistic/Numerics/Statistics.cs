using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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

    /// <summary>In four lanes on every machine, so that the rounding is the same on all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var lefts = MemoryMarshal.Cast<double, Vector256<double>>(left);
        var rights = MemoryMarshal.Cast<double, Vector256<double>>(right);
        var sums = Vector256<double>.Zero;
        for (var index = 0; index < lefts.Length; index++)
            sums += lefts[index] * rights[index];
        var sum = sums[0] + sums[1] + (sums[2] + sums[3]);
        for (var index = 4 * lefts.Length; index < left.Length; index++)
            sum += left[index] * right[index];
        return sum;
    }
}
