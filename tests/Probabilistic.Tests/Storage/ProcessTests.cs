using System.Diagnostics;
using Probabilistic.Examples;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

public sealed class ProcessTests : FolderTest
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    [Fact]
    public void Killed_runs_resume_in_a_new_process_to_the_bits_of_unbroken_ones()
    {
        foreach (var job in (string[])["die sampling", "die fitting"])
            Assert.Equal(
                "",
                Finish(Worker.Start(typeof(Worker), job, In("run-")), status: OperatingSystem.IsWindows() ? -1 : 137)
            );
        Assert.InRange(Saved("run-sampler.state").Chains!.Sum(chain => chain.Done), 1, 599);
        Assert.InRange(
            Archive
                .Read(In("run-fit.state"), "state", SavedSearches.Format)
                .State.Searches!.Sum(search => search.Course.Count - 1),
            1,
            79
        );

        // What a kill in the middle of a save leaves behind.
        File.WriteAllText(In("run-sampler.state.partial"), "Probabilistic sta");
        Finish(Worker.Start(typeof(Worker), "whole", In("run-")));
        AssertSame(Worker.Sampler.Run(River), Posterior.Load(In("run-posterior")));
        AssertSame(Worker.Fitter.Run(River), Fit.Load(In("run-fit")));
    }

    [Fact]
    public void Chains_and_starts_from_separate_processes_merge_to_the_bits_of_one()
    {
        string[] indices = ["1", "0"];
        foreach (
            var process in indices.Select(index => Worker.Start(typeof(Worker), "part", In(index), index)).ToArray()
        )
            Finish(process);
        AssertSame(
            Worker.Sampler.Run(River),
            Posterior.Merge(indices.Select(index => Posterior.Load(In(index + "posterior"))))
        );
        AssertSame(Worker.Fitter.Run(River), Fit.Merge(indices.Select(index => Fit.Load(In(index + "fit")))));
    }

    [PosixFact]
    public void The_dengue_example_saves_and_stops_on_SIGTERM()
    {
        var process = Worker.Start(
            typeof(DengueModel),
            "dengue",
            "--particles",
            "100",
            "--iterations",
            "100000",
            "--chain",
            "2",
            "--state",
            In("state"),
            "--save",
            In("posterior")
        );
        for (
            var clock = Stopwatch.StartNew();
            !File.Exists(In("state")) && !process.HasExited && clock.Elapsed < Patience;

        )
            Thread.Sleep(20);
        using (var signal = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]))
            signal.WaitForExit();

        Assert.Contains("resumes from", Finish(process, status: 75));
        Assert.Equal(2, Assert.Single(Saved("state").Chains!).Record.Index);
        Assert.False(File.Exists(In("posterior")));
    }

    /// <summary>Returns the error output.</summary>
    private static string Finish(Process process, int status = 0)
    {
        using (process)
        {
            if (!process.WaitForExit(Patience))
                process.Kill();
            var errors = process.StandardError.ReadToEnd();
            process.WaitForExit();
            Assert.True(process.ExitCode == status, $"The status is {process.ExitCode}. {errors}");
            return errors;
        }
    }

    private SavedChains Saved(string name) => Archive.Read(In(name), "state", SavedChains.Format).State;

    private sealed class PosixFactAttribute : FactAttribute
    {
        public PosixFactAttribute() => Skip = OperatingSystem.IsWindows() ? "Windows has no SIGTERM." : null;
    }
}
