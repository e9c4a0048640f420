using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>
/// What each costly operation adds to a pass, in a model that uses it once a step on an autoregressive state.
/// </summary>
internal static class OperationSection
{
    private const int Particles = 1000,
        Steps = 100,
        Runs = 21;

    private static readonly (string Name, Func<IEnumerable<Checkpoint>> Model)[] Cases =
    [
        ("Poisson density", () => Counted(x => Poisson(20 * Exp(x)))),
        ("Binomial density, fixed trials", () => Counted(x => Binomial(50, Logistic(x)))),
        ("Binomial density, latent trials", () => Counted(x => Binomial(Floor(50 * Exp(x)), 0.4))),
        ("Negative binomial density", () => Counted(x => NegativeBinomialByMean(20 * Exp(x), 4.5))),
        ("Poisson draw, mean near 3", () => Drawn(x => Poisson(3 * Exp(x)), 3)),
        ("Poisson draw, mean near 100", () => Drawn(x => Poisson(100 * Exp(x)), 100)),
        ("Binomial draw, mean near 3", () => Drawn(x => Binomial(100, 0.06 * Logistic(x)), 3)),
        ("Binomial draw, mean near 100", () => Drawn(x => Binomial(1000, 0.2 * Logistic(x)), 100)),
        ("Gamma draw, shape 0.5", () => Drawn(x => Gamma(0.5, Exp(x)), 0.5)),
        ("Gamma draw, shape 5", () => Drawn(x => Gamma(5, Exp(x)), 5)),
        ("Truncated normal draw", () => Drawn(x => TruncatedNormal(x, 1, min: 0), 1)),
        ("Exp", () => Measured(x => Exp(x))),
        ("Sin", () => Measured(x => Sin(4 * x))),
        ("Cos", () => Measured(x => Cos(4 * x))),
        ("Tan", () => Measured(x => Tan(x))),
        ("Tanh", () => Measured(x => Tanh(x))),
        ("Atan", () => Measured(x => Atan(4 * x))),
        ("Atan2", () => Measured(x => Atan2(x, 0.2 - x))),
        ("Pow, exponent 4", () => Measured(x => Pow(x, 4))),
        ("Pow, exponent 0.97", () => Measured(x => Pow(Abs(x), 0.97))),
        ("LogGamma", () => Measured(x => LogGamma(Abs(x) + 1))),
    ];

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "One operation a step, with 1,000 particles",
            "Operation",
            "ns a particle-step",
            "Ratio to a linear-Gaussian step"
        );
        var plain = Timer(Measured(x => x));
        foreach (var (name, model) in Cases)
        {
            var times = bench.InTurns(Timer(model()), plain);
            Markdown.Row(name, $"{times[0].Median:F1}", times[0] / times[1]);
        }
    }

    private static Func<double> Timer(IEnumerable<Checkpoint> model)
    {
        var likelihood = (Workload.Filter(Particles) with { Execution = Execution.Columns }).Likelihood(model);
        Clock.WarmUp(() => likelihood.LogAt());
        return () => Clock.Nanoseconds(() => likelihood.LogAt(), Runs) / Particles / Steps;
    }

    private static IEnumerable<Checkpoint> Measured(Func<Real, Real> function) =>
        Observed(x => Normal(function(x), 1), step => 0.1 * (step % 5));

    private static IEnumerable<Checkpoint> Counted(Func<Real, Distribution> sensor) =>
        Observed(sensor, step => 18 + step % 5);

    private static IEnumerable<Checkpoint> Observed(Func<Real, Distribution> sensor, Func<int, double> data)
    {
        Real x = 0;
        for (var step = 0; step < Steps; step++)
        {
            yield return Sample(Normal(0.8 * x, 0.2), out x);
            yield return Observe(sensor(x), data(step), name: "y");
        }
    }

    private static IEnumerable<Checkpoint> Drawn(Func<Real, Distribution> source, double typical)
    {
        Real x = 0;
        for (var step = 0; step < Steps; step++)
        {
            yield return Sample(Normal(0.8 * x, 0.2), out x);
            yield return Sample(source(x), out var drawn);
            yield return Observe(Normal(drawn, typical), typical, name: "y");
        }
    }
}
