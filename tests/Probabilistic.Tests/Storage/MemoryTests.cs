using System.Diagnostics;

namespace Probabilistic.Tests;

/// <summary>Each test starts a process, since a heap limit is set at the start of one.</summary>
public sealed class MemoryTests
{
    [Fact]
    public void A_run_that_cannot_fit_is_refused_with_the_limit_before_it_allocates()
    {
        var refusals = Under(1_000_000_000, ["refuse", .. LargeRuns.All.Keys]);
        Assert.Equal(LargeRuns.All.Count, refusals.Length);
        Assert.All(refusals, refusal => Assert.Contains("1.0 GB is available", refusal));
    }

    [Fact]
    public void The_advised_count_runs()
    {
        string[] quick =
        [
            "filter",
            "filter-coroutines",
            "stream",
            "smoother-paths",
            "gibbs",
            "pmmh-chains",
            "forecast",
        ];
        Assert.Equal(quick.Length, Under(64_000_000, ["follow advice", .. quick]).Length);
    }

    [Fact]
    public void A_run_that_outgrows_its_estimate_names_the_limit_too() =>
        Assert.Contains("needs more than the 0.1 GB", Under(64_000_000, ["exhaust", "forecast", "40000"])[0]);

    private static string[] Under(long heapLimit, string[] arguments)
    {
        var start = Worker.Command(typeof(Worker), arguments);
        start.Environment["DOTNET_GCHeapHardLimit"] = $"{heapLimit:X}";
        return Worker.Finish(Process.Start(start)!).Output.Trim().Split('\n');
    }
}
