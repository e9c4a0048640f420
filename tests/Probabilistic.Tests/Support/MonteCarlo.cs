namespace Probabilistic.Tests;

/// <summary>Comparisons whose tolerance is the Monte Carlo error itself.</summary>
public static class MonteCarlo
{
    /// <summary>A correct sampler strays this many standard errors about once in 100,000 comparisons.</summary>
    public const double Errors = 4.5;

    public static TheoryData<Execution> Executors => [Execution.Columns, Execution.Coroutines];

    public static (double Mean, double Error) Mean(IEnumerable<double> independent)
    {
        double[] values = [.. independent];
        var mean = values.Average();
        return (
            mean,
            Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1) / values.Length)
        );
    }

    /// <summary><paramref name="rounding"/> is the precision to which the exact value is known.</summary>
    public static void AssertNear(double exact, double estimate, double error, double rounding = 1e-9) =>
        Assert.True(
            Math.Abs(estimate - exact) <= Errors * error + rounding,
            $"Expected {exact}, and got {estimate} ± {error}."
        );

    public static void AssertMean(double exact, IEnumerable<double> independent, double rounding = 1e-9)
    {
        var (mean, error) = Mean(independent);
        AssertNear(exact, mean, error, rounding);
    }
}
