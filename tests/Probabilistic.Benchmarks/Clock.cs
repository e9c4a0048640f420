using System.Diagnostics;

namespace Probabilistic.Benchmarks;

internal static class Clock
{
    private static readonly TimeSpan WarmUpTime = TimeSpan.FromSeconds(0.5);

    /// <summary>The median time of some runs, as the C++ programs take it.</summary>
    public static double Nanoseconds(Action work, int runs = 1) => new Series([.. Enumerable.Range(0, runs).Select(_ =>
    {
        var began = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(began).TotalNanoseconds;
    })]).Median;

    /// <summary>Gives the JIT time to replace its first, quick code.</summary>
    public static void WarmUp(Action work)
    {
        var began = Stopwatch.GetTimestamp();
        do work();
        while (Stopwatch.GetElapsedTime(began) < WarmUpTime);
    }
}
