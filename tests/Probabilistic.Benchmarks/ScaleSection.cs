using System.Globalization;

namespace Probabilistic.Benchmarks;

/// <summary>How time and memory grow with threads, particles and steps.</summary>
internal static class ScaleSection
{
    private static readonly int[] Sizes = [10_000, 100_000, 1_000_000];

    public static void Run(Bench bench)
    {
        Threads(bench);
        Growth(bench);
        Allocation(bench);

        Markdown.Table("In a new process", "Work", "Outcome");
        var first = bench.InTurns(() =>
            Clock.Nanoseconds(() => Probes.Ask([Probes.FirstResult, bench.DataFolder])) / 1e9
        )[0];
        Markdown.Row("Start, read the tank record, filter it with N = 1,000, print and exit", $"{first} s");
        var peak = double.Parse(Probes.Ask([Probes.LongRecord, bench.DataFolder]), CultureInfo.InvariantCulture);
        Markdown.Row(
            "Record a million steps and estimate their likelihood with N = 1,000",
            $"{peak / 1e6:F0} MB of peak working set"
        );
        Markdown.Row(
            "Ask for 100 million particles with a heap of 1 GB",
            Probes.Ask([Probes.TooLarge, bench.DataFolder], ("DOTNET_GCHeapHardLimit", $"{1_000_000_000:X}"))
        );
    }

    private static void Threads(Bench bench)
    {
        Markdown.Table(
            "The gain from a second thread",
            "Work",
            "Gain",
            "Gain of two copies of `filters.cpp`",
            "Share of that",
            "Same bits"
        );

        Func<double>[] passes =
        [
            .. Enumerable
                .Range(1, 2)
                .Select(threads => bench.Nile.Pass(Workload.Filter(200_000) with { Threads = threads })),
        ];
        Gain(bench, "One filter on Nile, N = 200,000", threads => [passes[threads - 1](), passes[threads - 1]()]);

        var sampler = new Pmmh
        {
            Particles = 500,
            Iterations = 500,
            WarmUp = 200,
            Chains = 2,
            Seed = 1,
        };
        Gain(bench, "Two PMMH chains on Nile, N = 500", threads =>
            [
                .. (sampler with { Threads = threads })
                    .Run(bench.Nile.Model)
                    .Parameters["q"]
                    .Chains.SelectMany(chain => chain),
            ]
        );
    }

    private static void Gain(Bench bench, string name, Func<int, double[]> work)
    {
        var baseline = bench.Scalar;
        double Copy() => baseline.Run(bench.Nile, 10_000, runs: 9).Nanoseconds;
        double TwoCopies()
        {
            var other = Task.Run(Copy);
            return 1 / (1 / Copy() + 1 / other.Result);
        }

        var isSame = work(1).SequenceEqual(work(2));
        Clock.WarmUp(() => work(2));
        var times = bench.InTurns(
            () => Clock.Nanoseconds(() => work(1)),
            () => Clock.Nanoseconds(() => work(2)),
            Copy,
            TwoCopies
        );
        Series gain = times[0] / times[1],
            possible = times[2] / times[3];
        Markdown.Row(name, gain, possible, gain / possible, bench.Check(isSame));
    }

    private static void Growth(Bench bench)
    {
        Markdown.Table(
            "Ten times the size, on Nile",
            "Size",
            "ms at 10⁴",
            "ms at 10⁵",
            "ms at 10⁶",
            "10⁵ over 10⁴",
            "10⁶ over 10⁵"
        );
        Growth(bench, "Particles, for 100 steps", particles => bench.Nile.Pass(Workload.Filter(particles)));
        Growth(bench, "Steps, with N = 50, recording included", steps =>
        {
            var workload = Workload.LongNile(bench.DataFolder, steps);
            return () => workload.Pass(Workload.Filter(50))();
        });
    }

    private static void Growth(Bench bench, string name, Func<int, Func<double>> prepare)
    {
        Func<double>[] passes = [.. Sizes.Select(prepare)];
        Clock.WarmUp(() => passes[0]());
        var times = bench.InTurns([
            .. passes.Select(pass => (Func<double>)(() => Clock.Nanoseconds(() => pass()) / 1e6)),
        ]);
        Markdown.Row([name, .. times.Select(time => $"{time.Median:F1}"), times[1] / times[0], times[2] / times[1]]);
    }

    private static void Allocation(Bench bench)
    {
        Markdown.Table("Allocation in a likelihood pass after the first, on Nile", "N", "Steps", "Bytes");
        foreach (var (particles, steps) in ((int, int)[])[(100, 100), (100_000, 100), (100, 100_000)])
        {
            var pass = Workload.LongNile(bench.DataFolder, steps).Pass(Workload.Filter(particles));
            pass();
            var before = GC.GetAllocatedBytesForCurrentThread();
            pass();
            var bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            Markdown.Row($"{particles:N0}", $"{steps:N0}", $"{bytes:N0}");
        }
    }
}
