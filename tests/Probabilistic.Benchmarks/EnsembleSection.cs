using System.Runtime.InteropServices;
using Probabilistic.Examples;

namespace Probabilistic.Benchmarks;

/// <summary>The untuned ensemble filter against the tuned one of letkf.cpp, on Lorenz's ring of 1996.</summary>
internal static class EnsembleSection
{
    public const string Name = "ensemble";

    private const int Members = 20;

    // The fewest members, and the half-width and inflation, with which the peer's error is about the library's.
    private static readonly string[] PeerTuning = ["12", "7", "1.03"];

    public static void Run(Bench bench)
    {
        Markdown.Table(
            "Ensemble filters, in microseconds per step",
            "States",
            "Error",
            "`letkf.cpp`'s error",
            "`letkf.cpp`",
            "A pass",
            "Ratio",
            "A whole `Run`",
            "Ratio"
        );
        Compare(bench, states: 40, steps: 1500);
        Compare(bench, states: 4000, steps: 300);
    }

    private static void Compare(Bench bench, int states, int steps)
    {
        var twin = WeatherModel.Twin(states, steps, seed: 1);
        var file = bench.ScratchFile("twin.bin");
        double[] record = [.. twin.Truth.Zip(twin.Readings, Enumerable.Concat).SelectMany(step => step)];
        File.WriteAllBytes(file, MemoryMarshal.AsBytes(record.AsSpan()));

        var model = WeatherModel.Ring(twin.Readings).Fix(WeatherModel.Truth);
        var filter = new EnsembleKalmanFilter
        {
            Members = Members,
            Seed = 1,
            Threads = 1,
        };
        var (likelihood, result) = (filter.Likelihood(model), filter.Run(model));
        Dictionary<string, double> figures = [];
        double TimePeer() => (figures = bench.Letkf.Figures([file, $"{states}", .. PeerTuning]))["us_per_step"];
        double Time(Action work) => Clock.Nanoseconds(work) / 1e3 / steps;

        Clock.WarmUp(() => likelihood.LogAt());
        var times = bench.InTurns(TimePeer, () => Time(() => likelihood.LogAt()), () => Time(() => filter.Run(model)));
        var error = WeatherModel.Errors(result, twin.Truth).Skip(steps / 3).Average();
        Markdown.Row(
            $"{states}",
            $"{error:F3}",
            $"{figures["error"]:F3}",
            $"{times[0].Median:F0}",
            $"{times[1].Median:F0}",
            times[1] / times[0],
            $"{times[2].Median:F0}",
            times[2] / times[0]
        );
    }
}
