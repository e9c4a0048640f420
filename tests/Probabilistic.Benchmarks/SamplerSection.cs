namespace Probabilistic.Benchmarks;

/// <summary>What the samplers add to the likelihood passes that they are made of.</summary>
internal static class SamplerSection
{
    public static void Run(Bench bench)
    {
        Markdown.Table(
            "An iteration against a bare likelihood pass, in µs",
            "Work",
            "Model",
            "N",
            "Iteration",
            "Pass",
            "Ratio"
        );

        // From 400 iterations up, paths are stored at the rate of any real run.
        Marginal(bench, bench.Nile, particles: 200, iterations: 1000);
        Marginal(bench, bench.Nile, particles: 1000, iterations: 400);
        Marginal(bench, bench.Tanks, particles: 200, iterations: 400);
        foreach (var workload in (Workload[])[bench.Nile, bench.Tanks])
        foreach (var particles in (int[])[50, 1000])
            Sweep(bench, workload, particles);

        Markdown.Table(
            "Live memory during one chain on Nile, in kB",
            "Sampler",
            "After 1 s",
            "After 2 s",
            "After 3 s",
            "Iterations"
        );
        Memory(bench.Nile, new Pmmh { Particles = 100 });
        Memory(bench.Nile, new ParticleGibbs());
    }

    private static void Marginal(Bench bench, Workload workload, int particles, int iterations)
    {
        var sampler = new Pmmh
        {
            Particles = particles,
            ResampleBelow = 1,
            WarmUp = 0,
            Chains = 1,
            Threads = 1,
            Seed = 1,
        };
        double Time(int count) => Clock.Nanoseconds(() => (sampler with { Iterations = count }).Run(workload.Model));

        // A run of one iteration takes away what is paid once: recording the model and finding a start.
        Clock.WarmUp(() => Time(iterations));
        Compare(bench, "PMMH, with its stored paths", workload, particles, () =>
            (Time(iterations + 1) - Time(1)) / iterations
        );
    }

    private static void Sweep(Bench bench, Workload workload, int particles)
    {
        var kernel = new ConditionalSmc
        {
            Particles = particles,
            PathUpdate = PathUpdate.AncestorSampling,
            Threads = 1,
            Seed = 1,
        }.Kernel(workload.Model);
        var path = kernel.Start(workload.Point);
        void Renew() => path = kernel.Sweep(path, workload.Point);

        Clock.WarmUp(Renew);
        Compare(bench, "Sweep with ancestor sampling", workload, particles, () =>
            Mean(Renew, workload.Runs(particles))
        );
    }

    private static void Compare(Bench bench, string work, Workload workload, int particles, Func<double> nanoseconds)
    {
        var pass = workload.Pass(Workload.Filter(particles));
        Clock.WarmUp(() => pass());
        var times = bench.InTurns(nanoseconds, () => Mean(() => pass(), workload.Runs(particles)));
        Markdown.Row(
            work,
            workload.Name,
            $"{particles:N0}",
            $"{times[0].Median / 1000:F0}",
            $"{times[1].Median / 1000:F0}",
            times[0] / times[1]
        );
    }

    /// <summary>
    /// A chain's iterations can be timed only as a whole, so all here are means, collections included.
    /// </summary>
    private static double Mean(Action work, int runs) =>
        Clock.Nanoseconds(() =>
        {
            for (var run = 0; run < runs; run++)
                work();
        }) / runs;

    /// <summary>Keeps no paths and few draws, which are meant to grow.</summary>
    private static void Memory(Workload workload, SamplingAlgorithm sampler)
    {
        const int Thin = 50;
        using var stop = new CancellationTokenSource();
        var endless = sampler with
        {
            Iterations = 1_000_000,
            Thin = Thin,
            WarmUp = 0,
            PathMemory = 0,
            Chains = 1,
            Threads = 1,
            Seed = 1,
        };
        var run = Task.Run(() => endless.Run(workload.Model, stop.Token));
        string[] live =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(_ =>
                {
                    Thread.Sleep(TimeSpan.FromSeconds(1));

                    // The collector's own count leaves out what the chain has allocated since.
                    GC.Collect();
                    return $"{GC.GetGCMemoryInfo(GCKind.FullBlocking).PromotedBytes / 1000:N0}";
                }),
        ];
        stop.Cancel();
        Markdown.Row([sampler.GetType().Name, .. live, $"{Thin * run.Result.Parameters["q"].Chains[0].Count:N0}"]);
    }
}
