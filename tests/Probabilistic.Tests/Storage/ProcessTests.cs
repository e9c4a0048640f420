using System.Diagnostics;
using Probabilistic.Examples;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

public sealed class ProcessTests : FolderTest
{
    [Fact]
    public void Killed_runs_resume_in_a_new_process_to_the_bits_of_unbroken_ones()
    {
        foreach (var job in (string[])["die sampling", "die fitting"])
            Assert.Equal(
                "",
                Finish(Worker.Start(typeof(Worker), job, In("run-")), status: OperatingSystem.IsWindows() ? -1 : 137)
            );
        Assert.InRange(Saved("run-sampler.state").Chains!.Sum(chain => chain.Iterations), 1, 599);
        Assert.InRange(Saved("run-fit.state").Searches!.Sum(search => search.Trace.Length - 1), 1, 79);

        // What a kill in the middle of a save leaves behind.
        File.WriteAllText(In("run-sampler.state.0123abcd.partial"), "Probabilistic sta");
        Finish(Worker.Start(typeof(Worker), "whole", In("run-")));
        Assert.Empty(Directory.GetFiles(In(""), "*.partial"));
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
            !File.Exists(In("state")) && !process.HasExited && clock.Elapsed < Worker.Patience;

        )
            Thread.Sleep(20);
        using (var signal = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]))
            signal.WaitForExit();

        Assert.Contains("resumes from", Finish(process, status: 75));
        Assert.Equal(2, Assert.Single(Saved("state").Chains!).Record.Index);
        Assert.False(File.Exists(In("posterior")));
    }

    [Fact]
    public void A_second_process_on_a_state_file_is_refused_until_the_first_is_killed()
    {
        var sampler = Worker.Sampler with { StateFile = In("state") };
        var fitter = Worker.Fitter with { StateFile = In("state") };
        using var first = Worker.Start(typeof(Worker), "stall", In("state"));
        try
        {
            Assert.Equal("running", first.StandardOutput.ReadLine());
            Assert.Contains("in use by another run", Assert.Throws<IOException>(() => sampler.Run(River)).Message);
            Assert.Contains("in use by another run", Assert.Throws<IOException>(() => fitter.Run(River)).Message);
        }
        finally
        {
            first.Kill();
            first.WaitForExit();
        }

        AssertSame(Worker.Sampler.Run(River), sampler.Run(River));
        Assert.Equal([In("state")], Directory.GetFiles(In("")));
    }

    [PosixFact]
    public void The_merging_job_fails_and_says_how_many_chains_are_missing()
    {
        var script = Path.Combine(Page.Root, "examples", "Slurm", "merge.sbatch");
        void RunChain(int index) =>
            (Worker.Sampler with { Chains = 4, OnlyChain = index }).Run(River).Save(In($"chain-{index}.posterior"));
        Process Merge() =>
            Process.Start(
                new ProcessStartInfo("bash", [script, typeof(DengueModel).Assembly.Location, In("")])
                {
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                }
            )!;

        Assert.Contains("All chains are missing", Finish(Merge(), status: 1));
        RunChain(0);
        RunChain(2);
        Assert.Contains("2 of 4 chains are missing: 1, 3.", Finish(Merge(), status: 1));
        Assert.False(File.Exists(In("dengue.posterior")));
        RunChain(1);
        RunChain(3);
        Finish(Merge());
        Assert.Empty(Posterior.Load(In("dengue.posterior")).MissingChains);
    }

    /// <summary>Returns the error output.</summary>
    private static string Finish(Process process, int status = 0) => Worker.Finish(process, status).Errors;

    private StateDocument Saved(string name) => Migration.ReadState(In(name));
}
