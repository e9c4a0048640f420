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
        Compare(bench, "volatility", MoreModels.Volatility());
        Compare(bench, "ricker", MoreModels.Ricker());
        Compare(bench, "bearings", MoreModels.Bearings());
        Compare(bench, "regimes", MoreModels.Regimes());
    }

    private static void Compare(Bench bench, string row, IEnumerable<Checkpoint> model)
    {
        var likelihood = Workload.Filter(Particles).Likelihood(model);
        List<double> estimates = [];
        Dictionary<string, double> figures = [];
        void Estimate() => estimates.Add(likelihood.LogAt());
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
            row,
            $"{times[0].Median:F1}",
            $"{times[1].Median:F1}",
            times[0] / times[1],
            $"{own} (sd {own.Sd:F2}), {theirs}",
            bench.Check(own.AgreesWith(theirs))
        );
    }
}
