using System.Diagnostics;
using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>Live filters: their time against a batch run, the time of one reading, and their memory.</summary>
internal static class StreamSection
{
    private const int Readings = 1_000_000;
    private const int ReadingsWithPoints = 3000;
    private const int RecordLength = 5000;

    private static readonly KalmanFilter Extended = new() { Variant = KalmanVariant.Extended, Seed = 1 };

    public static void Run(Bench bench)
    {
        AgainstBatch(bench);
        Markdown.Table(
            "One reading of a long stream, in µs, and the memory that stays live",
            "Stream",
            "Readings",
            "Median",
            "99.9%",
            "Longest",
            "kB after 1%, 10% and all"
        );
        Latency("Volatility, 1,000 particles", new(MoreModels.Volatility, Workload.Filter(1000)), Readings, Return);
        Latency("Five states, extended Kalman", new(Turning, Extended), Readings, Sighting);
        Latency(
            "Volatility, learning its persistence, 200 × 1,000",
            new(Persistence, Workload.Filter(1000)),
            ReadingsWithPoints,
            Return
        );
    }

    private static void AgainstBatch(Bench bench)
    {
        (double, double)[] record = [.. Enumerable.Range(0, RecordLength).Select(Sighting)];
        double streamed = 0,
            whole = 0;
        void Stream()
        {
            var live = new LiveFilter<(double, double)>(Turning, Extended);
            foreach (var reading in record)
                streamed = live.Update(reading).LogLikelihood;
        }

        void Batch() => whole = Extended.Run(Turning(record)).LogLikelihood;
        Clock.WarmUp(Stream);
        Clock.WarmUp(Batch);
        var times = bench.InTurns(() => Clock.Nanoseconds(Stream, 5), () => Clock.Nanoseconds(Batch, 5));
        Markdown.Table(
            $"An extended Kalman filter of five states on {RecordLength:N0} readings, in µs for each",
            "Stream",
            "`Run`",
            "Ratio",
            "Agree"
        );
        Markdown.Row(
            $"{times[0].Median / RecordLength / 1000:F1}",
            $"{times[1].Median / RecordLength / 1000:F1}",
            times[0] / times[1],
            bench.Check(Math.Abs(streamed - whole) < 1e-9 * Math.Abs(whole))
        );
    }

    private static void Latency<T>(string title, LiveFilter<T> live, int count, Func<int, T> readingAt)
    {
        var times = new double[count];
        List<string> memory = [];
        var before = GC.GetTotalMemory(forceFullCollection: true);
        for (var index = 0; index < count; index++)
        {
            var reading = readingAt(index);
            var began = Stopwatch.GetTimestamp();
            live.Update(reading);
            times[index] = (Stopwatch.GetTimestamp() - began) * 1e6 / Stopwatch.Frequency;
            if (index + 1 == count / 100 || index + 1 == count / 10 || index + 1 == count)
                memory.Add($"{(GC.GetTotalMemory(forceFullCollection: true) - before) / 1000:N0}");
        }

        GC.KeepAlive(live);
        Array.Sort(times);
        Markdown.Row(
            title,
            $"{count:N0}",
            $"{times[count / 2]:N1}",
            $"{times[count - count / 1000]:N1}",
            $"{times[^1]:N0}",
            string.Join("; ", memory)
        );
    }

    private static double Return(int time) => MoreModels.Returns[time % MoreModels.Readings];

    /// <summary>The range and the bearing of a target that circles to the north-east.</summary>
    private static (double Range, double Bearing) Sighting(int time)
    {
        var (east, north) = (300 + 100 * Math.Cos(0.01 * time), 300 + 100 * Math.Sin(0.01 * time));
        return (
            double.Hypot(east, north) + Math.Sin(7.3 * time),
            Math.Atan2(north, east) + 0.005 * Math.Sin(5.1 * time)
        );
    }

    /// <summary>A coordinated turn: position, speed, course and rate of turn.</summary>
    private static IEnumerable<Checkpoint> Turning(IEnumerable<(double Range, double Bearing)> sightings)
    {
        yield return Sample(Normal(400, 5), out var east);
        yield return Sample(Normal(300, 5), out var north);
        yield return Sample(Normal(1, 0.2), out var speed);
        yield return Sample(Normal(Math.PI / 2, 0.2), out var course);
        yield return Sample(Normal(0.01, 0.005), out var turn);
        foreach (var (range, bearing) in sightings)
        {
            yield return Sample(Normal(east + speed * Cos(course), 0.05), out east);
            yield return Sample(Normal(north + speed * Sin(course), 0.05), out north);
            yield return Sample(Normal(speed, 0.01), out speed);
            yield return Sample(Normal(course + turn, 0.005), out course);
            yield return Sample(Normal(turn, 0.0005), out turn);
            yield return Observe(Normal(Sqrt(east * east + north * north), 1), range);
            yield return Observe(Normal(Atan2(north, east), 0.005), bearing);
        }
    }

    private static IEnumerable<Checkpoint> Persistence(IEnumerable<double> returns)
    {
        yield return Parameter(Uniform(0, 1), out var persistence);
        Real level = -1;
        foreach (var change in returns)
        {
            yield return Sample(Normal(-1 + persistence * (level + 1), 0.18), out level);
            yield return Observe(Normal(0, Exp(level / 2)), change);
        }
    }
}
