using System.Diagnostics;
using System.Runtime;

namespace Probabilistic.Benchmarks;

internal static class Clock
{
    private static readonly TimeSpan Quiet = TimeSpan.FromSeconds(0.4),
        LongestWarmUp = TimeSpan.FromSeconds(6);

    /// <summary>The median time of some runs, as the C++ programs take it.</summary>
    public static double Nanoseconds(Action work, int runs = 1) =>
        new Series([
            .. Enumerable
                .Range(0, runs)
                .Select(_ =>
                {
                    var began = Stopwatch.GetTimestamp();
                    work();
                    return Stopwatch.GetElapsedTime(began).TotalNanoseconds;
                }),
        ]).Median;

    /// <summary>
    /// Repeats the work until the JIT has replaced its first, quick code, and has left the second core free.
    /// </summary>
    public static void WarmUp(Action work)
    {
        var began = Stopwatch.GetTimestamp();
        for (
            long compiled = -1, quietSince = began;
            Stopwatch.GetElapsedTime(quietSince) < Quiet && Stopwatch.GetElapsedTime(began) < LongestWarmUp;

        )
        {
            work();
            if (compiled != JitInfo.GetCompiledMethodCount())
                (compiled, quietSince) = (JitInfo.GetCompiledMethodCount(), Stopwatch.GetTimestamp());
        }
    }
}
