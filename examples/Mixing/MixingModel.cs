namespace Probabilistic.Examples;

/// <summary>A scalar linear-Gaussian model with unknown variances, for comparing samplers.</summary>
public static class MixingModel
{
    public static IEnumerable<Checkpoint> Autoregression(double[] record)
    {
        yield return Parameter(InverseGamma(shape: 2, scale: 1), out var q);
        yield return Parameter(InverseGamma(shape: 2, scale: 1), out var r);
        Real x = 0;
        foreach (var y in record)
        {
            yield return Sample(Normal(0.9 * x, Sqrt(q)), out x);
            yield return Observe(Normal(x, Sqrt(r)), y);
        }
    }

    /// <summary>The model on a record that it made itself, with both variances 1.</summary>
    public static IEnumerable<Checkpoint> Simulated(int steps, long seed) =>
        Autoregression(Autoregression(new double[steps]).Fix(("q", 1), ("r", 1)).Simulate(seed)["y"]);
}
