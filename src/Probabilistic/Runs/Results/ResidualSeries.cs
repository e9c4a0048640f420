using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>The figures of one name's residuals, of which those that are NaN do not count.</summary>
internal sealed class ResidualSeries
{
    private readonly double[] residuals;

    public ResidualSeries(double[] residuals)
    {
        this.residuals = residuals;
        Coverage = Average(
            residuals
                .Where(double.IsFinite)
                .Select(residual => Math.Abs(residual) <= Special.NormalQuantile(0.95) ? 1.0 : 0)
        );
        double[] kept = [.. residuals.Where(double.IsFinite)];
        Count = kept.Length;
        Mean = Average(kept);
        Sd = kept.Length < 2 ? double.NaN : Statistics.Sd(kept);
    }

    public int Count { get; }

    public double Coverage { get; }

    public double Mean { get; }

    public double Sd { get; }

    public ResidualSeries Without(int[] indices)
    {
        double[] rest = [.. residuals];
        foreach (var index in indices)
            rest[index] = double.NaN;
        return new ResidualSeries(rest);
    }

    /// <summary>
    /// The correlation of residuals so many readings apart, and that in units of its standard error if they are
    /// independent.
    /// </summary>
    public (double Value, double Score) Correlation(int lag)
    {
        double[] products =
        [
            .. residuals
                .Zip(residuals.Skip(lag), (earlier, later) => (earlier - Mean) * (later - Mean))
                .Where(double.IsFinite),
        ];
        if (products.Length < 2)
            return (double.NaN, double.NaN);
        var value = products.Average() / (Sd * Sd);

        // Taking off the mean pulls each correlation down by 1 / Count.
        return (Math.Clamp(value, -1, 1), (value + 1.0 / Count) * Math.Sqrt(products.Length));
    }

    private static double Average(IEnumerable<double> values) => values.DefaultIfEmpty(double.NaN).Average();
}
