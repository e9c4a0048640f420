namespace Probabilistic.Benchmarks;

/// <summary>A likelihood pass against the C++ programs, and a full run of the filter against that pass.</summary>
internal static class FilterSection
{
    public static void Run(Bench bench)
    {
        Columns(bench);
        Coroutines(bench, "Coroutines");
        Console.WriteLine(
            Probes.Ask(
                [Probes.Nursery, bench.DataFolder, bench.BaselineFolder, $"{bench.TurnCount}"],
                ("DOTNET_GCgen0size", $"{64 << 20:X}")
            )
        );

        Markdown.Table(
            "`Run`, which also records the model and finds means and sds, in ns per particle and step",
            "Model",
            "N",
            "`Run`",
            "`LogAt`",
            "Ratio"
        );
        foreach (var workload in (Workload[])[bench.Nile, bench.Tanks])
        foreach (var particles in (int[])[1000, 10_000])
            Summaries(bench, workload, particles);
        Summaries(bench, bench.Dengue, 1024);

        // The runtime chooses its vector width as it starts.
        if (Hardware.VectorBits == 512)
            Console.WriteLine(
                Probes.Ask(
                    [Probes.Narrow, bench.DataFolder, bench.BaselineFolder, $"{bench.TurnCount}"],
                    ("DOTNET_EnableAVX512", "0")
                )
            );
    }

    public static void Columns(Bench bench)
    {
        Headings($"Columns with {Hardware.VectorBits}-bit vectors");
        foreach (var particles in (int[])[1000, 10_000])
            Compare(bench, bench.Nile, particles, Execution.Columns);
        foreach (var particles in (int[])[50, 1000, 10_000])
            Compare(bench, bench.Tanks, particles, Execution.Columns);
        Compare(bench, bench.Dengue, 1024, Execution.Columns);
    }

    public static void Coroutines(Bench bench, string title)
    {
        Headings(title);
        Compare(bench, bench.Nile, 1000, Execution.Coroutines);
        Compare(bench, bench.Tanks, 1000, Execution.Coroutines);
    }

    private static void Headings(string title) =>
        Markdown.Table(
            $"{title}, in ns per particle and step",
            "Model",
            "N",
            "Library",
            "`filters.cpp`",
            "Ratio",
            "`vector_filters.cpp`",
            "Ratio",
            "Mean log-likelihoods",
            "Agree"
        );

    private static void Compare(Bench bench, Workload workload, int particles, Execution execution)
    {
        var hasVector = execution == Execution.Columns && workload != bench.Dengue;
        Baseline[] baselines = hasVector ? [bench.Scalar, bench.Vector] : [bench.Scalar];
        var runs = workload.Runs(particles);
        var ownRuns = execution == Execution.Columns ? runs : workload.Runs(particles, 1_000_000);
        var pass = workload.Pass(Workload.Filter(particles) with { Execution = execution });
        List<double> estimates = [];
        Dictionary<Baseline, Estimates> theirs = [];

        void Estimate() => estimates.Add(pass());
        double TimeOwn() => Clock.Nanoseconds(Estimate, ownRuns) / particles / workload.Steps;
        Func<double> Timer(Baseline baseline) =>
            () =>
            {
                (var nanoseconds, theirs[baseline]) = baseline.Run(workload, particles, runs);
                return nanoseconds;
            };

        Clock.WarmUp(Estimate);
        var times = bench.InTurns([TimeOwn, .. baselines.Select(Timer)]);
        var own = Estimates.Of(estimates);
        Markdown.Row(
            workload.Name,
            $"{particles:N0}",
            $"{times[0].Median:F1}",
            $"{times[1].Median:F1}",
            times[0] / times[1],
            hasVector ? $"{times[2].Median:F1}" : "",
            hasVector ? times[0] / times[2] : "",
            $"{own} (sd {own.Sd:F2}), {string.Join(", ", baselines.Select(baseline => theirs[baseline]))}",
            bench.Check(theirs.Values.All(own.AgreesWith))
        );
    }

    private static void Summaries(Bench bench, Workload workload, int particles)
    {
        var (filter, model) = (Workload.Filter(particles), workload.Model.Fix(workload.Point));
        var pass = workload.Pass(filter);
        Action[] works = [() => filter.Run(model), () => pass()];
        Array.ForEach(works, Clock.WarmUp);
        var times = bench.InTurns([
            .. works.Select(work =>
                (Func<double>)(() => Clock.Nanoseconds(work, workload.Runs(particles)) / particles / workload.Steps)
            ),
        ]);
        Markdown.Row(
            workload.Name,
            $"{particles:N0}",
            $"{times[0].Median:F1}",
            $"{times[1].Median:F1}",
            times[0] / times[1]
        );
    }
}
