using MathNet.Numerics.Statistics;
using Probabilistic.Examples;
using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>What the library's rewrites and words gain or cost, beside the same model written by hand.</summary>
internal static class MarginalSection
{
    // The posterior's medians.
    private static readonly (string, double)[] DenguePoint =
    [
        ("lambdaH", 0.86),
        ("deltaH", 0.66),
        ("gammaH", 0.47),
        ("lambdaM", 0.62),
        ("deltaM", 0.44),
        ("rho", 0.294),
        ("u", -0.07),
        ("immune", 0.39),
    ];

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "Filters, each against the first of its model",
            "Model",
            "Form",
            "Mean log-likelihood",
            "Its sd",
            "Time",
            "Variance × time"
        );
        PartlyLinear(bench, "Manoeuvres", MarginalModels.Manoeuvres, steps: 200);
        PartlyLinear(bench, "Tone", MarginalModels.Tone, steps: 100);
        var dengue = bench.Dengue.Model.Fix(DenguePoint);
        Compare(bench, "Dengue", 1024, runs: 1000, ("plain", dengue, false), ("marginalised", dengue, true));
        var record = LondonRecord.Simulated();
        Compare(
            bench,
            "London",
            1000,
            runs: 40,
            ("by hand", LondonByHand.Seir(record).Fix(LondonRecord.Truth), false),
            ("in compartments", LondonModel.Seir(record).Fix(LondonRecord.Truth), false)
        );
        Regimes(bench);
    }

    private static void PartlyLinear(
        Bench bench,
        string name,
        Func<double[], bool, IEnumerable<Checkpoint>> model,
        int steps
    )
    {
        var readings = model(Missing(steps), false).Simulate(seed: 1)["reading"];
        var plain = model(readings, false);
        Compare(
            bench,
            name,
            200,
            runs: 2000,
            ("by hand", model(readings, true), false),
            ("plain", plain, false),
            ("marginalised", plain, true)
        );
    }

    private static void Compare(
        Bench bench,
        string name,
        int particles,
        int runs,
        params (string Name, IEnumerable<Checkpoint> Model, bool Marginalise)[] forms
    )
    {
        var filter = new ParticleFilter
        {
            Particles = particles,
            Threads = 1,
            Seed = 1,
        };
        Likelihood[] passes =
        [
            .. forms.Select(form => (filter with { Marginalise = form.Marginalise }).Likelihood(form.Model)),
        ];
        double[][] logs = [.. passes.Select(pass => Enumerable.Range(0, runs).Select(_ => pass.LogAt()).ToArray())];
        var times = bench.InTurns([
            .. passes.Select(pass => (Func<double>)(() => Clock.Nanoseconds(() => pass.LogAt(), runs / 10))),
        ]);
        foreach (var (index, form) in forms.Index())
        {
            var product = logs[index].Variance() * times[index].Median / (logs[0].Variance() * times[0].Median);
            var figures = logs[index].MeanStandardDeviation();
            Markdown.Row(
                name,
                form.Name,
                $"{figures.Mean:F2}",
                $"{figures.StandardDeviation:F2}",
                times[index] / times[0],
                $"{product:F2}"
            );
        }
    }

    private static void Regimes(Bench bench)
    {
        Markdown.Table("The exact likelihood of three regimes", "Steps", "To prepare, µs a step", "A pass, ns a step");
        foreach (var steps in (int[])[2500, 10_000, 40_000])
        {
            var readings = MarginalModels.Regimes(Missing(steps)).Fix(("stay", 0.9)).Simulate(seed: 1)["reading"];
            var filter = new ParticleFilter { Marginalise = true, Particles = 1 };
            Likelihood Prepare() => filter.Likelihood(MarginalModels.Regimes(readings));
            var likelihood = Prepare();
            var times = bench.InTurns(
                () => Clock.Nanoseconds(() => Prepare()),
                () => Clock.Nanoseconds(() => likelihood.LogAt(("stay", 0.9)), 3)
            );
            Markdown.Row($"{steps:N0}", $"{times[0].Median / steps / 1000:F0}", $"{times[1].Median / steps:F0}");
        }
    }
}
