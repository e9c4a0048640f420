namespace Probabilistic.Examples;

/// <summary>Stochastic volatility: returns whose log-variance follows an autoregression.</summary>
public static class VolatilityModel
{
    private const double Shock = 0.2;

    /// <summary>The persistence that records are simulated with.</summary>
    public static (string, double)[] Truth => [("persistence", 0.95)];

    public static double[] Simulated(int length) => Volatility(new double[length]).Fix(Truth).Simulate(seed: 1)["y"];

    public static IEnumerable<Checkpoint> Volatility(double[] returns)
    {
        yield return Parameter(Uniform(0, 1), out var persistence);
        yield return Sample(Normal(0, Shock / Sqrt(1 - persistence * persistence)), out var logVariance);
        foreach (var y in returns)
        {
            yield return Observe(Normal(0, Exp(logVariance / 2)), y);
            yield return Sample(Normal(persistence * logVariance, Shock), out logVariance);
        }
    }
}
