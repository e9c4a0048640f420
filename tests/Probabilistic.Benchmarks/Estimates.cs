using MathNet.Numerics.Statistics;

namespace Probabilistic.Benchmarks;

/// <summary>Independent estimates of one log-likelihood.</summary>
internal readonly record struct Estimates(double Mean, double Sd, int Count)
{
    // The sd is itself estimated from few runs, and the estimates have a long lower tail.
    private const double StandardErrors = 5;

    public static Estimates Of(List<double> values) => new(values.Mean(), values.StandardDeviation(), values.Count);

    /// <summary>
    /// Filters of the same kind and size have the same bias in the logarithm, so their means can be compared.
    /// </summary>
    public bool AgreesWith(Estimates other) =>
        Math.Abs(Mean - other.Mean)
        <= StandardErrors * Math.Max(Sd, other.Sd) * Math.Sqrt(1.0 / Count + 1.0 / other.Count);

    public override string ToString() => $"{Mean:F2}";
}
