using System.Reactive.Subjects;

namespace Probabilistic.Benchmarks;

/// <summary>A likelihood pass against the particle filters of more_filters.cpp.</summary>
internal static class MoreSection
{
    private const int Particles = 1000;
    private const int Runs = 9;

    public static void Run(Bench bench)
    {
        Markdown.Table(
            $"Four more filters of {Particles:N0} particles, in ns per particle and step",
            "Model",
            "Library",
            "`more_filters.cpp`",
            "Ratio",
            "Mean log-likelihoods",
            "Agree"
        );
        Compare(bench, "volatility", MoreModels.Volatility(MoreModels.Returns));
        Compare(bench, "ricker", MoreModels.Ricker());
        Compare(bench, "bearings", MoreModels.Bearings());
        Compare(bench, "regimes", MoreModels.Regimes());
        var seed = 0;
        Compare(bench, "volatility", "volatility, as a stream", () =>
            Stream(Workload.Filter(Particles) with { Seed = ++seed })
        );
    }

    /// <summary>A new stream over the whole record, with all that it does before its first estimate.</summary>
    private static double Stream(ParticleFilter filter)
    {
        using var sensor = new Subject<double>();
        double logLikelihood = 0;
        using var subscription = sensor
            .Filter(MoreModels.Volatility, filter)
            .Subscribe(estimate => logLikelihood = estimate.LogLikelihood);
        Array.ForEach(MoreModels.Returns, sensor.OnNext);
        return logLikelihood;
    }

    private static void Compare(Bench bench, string row, IEnumerable<Checkpoint> model)
    {
        var likelihood = Workload.Filter(Particles).Likelihood(model);
        Compare(bench, row, row, () => likelihood.LogAt());
    }

    private static void Compare(Bench bench, string row, string title, Func<double> logLikelihood)
    {
        List<double> estimates = [];
        Dictionary<string, double> figures = [];
        void Estimate() => estimates.Add(logLikelihood());
        double TimeBaseline()
        {
            figures = bench.More.Figures(row, $"{Particles}", $"{Runs}");
            return figures["ns_per_particle_step"];
        }

        Clock.WarmUp(Estimate);
        var times = bench.InTurns(
            () => Clock.Nanoseconds(Estimate, Runs) / Particles / MoreModels.Readings,
            TimeBaseline
        );
        var own = Estimates.Of(estimates);
        var theirs = new Estimates(figures["loglik_mean"], figures["loglik_sd"], Runs);
        Markdown.Row(
            title,
            $"{times[0].Median:F1}",
            $"{times[1].Median:F1}",
            times[0] / times[1],
            $"{own} (sd {own.Sd:F2}), {theirs}",
            bench.Check(own.AgreesWith(theirs))
        );
    }
}
