using System.Collections;
using System.Diagnostics;
using System.Globalization;

namespace Probabilistic.Tests;

/// <summary>The test assembly as a program, for runs in processes of their own.</summary>
internal static class Worker
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    public static readonly Pmmh Sampler = new()
    {
        Particles = 8,
        Iterations = 150,
        WarmUp = 150,
        Chains = 2,
        Threads = 1,
        Seed = 1,
    };
    public static readonly Psaem Fitter = new()
    {
        Particles = 8,
        Iterations = 40,
        Starts = 2,
        Threads = 1,
        Seed = 1,
    };

    public static void Main(string[] arguments)
    {
        if (arguments[0] is "refuse" or "follow advice")
            LargeRuns.Try(arguments[1..], followsAdvice: arguments[0] != "refuse");
        else if (arguments[0] == "exhaust")
            LargeRuns.Exhaust(arguments[1], int.Parse(arguments[2], CultureInfo.InvariantCulture));
        else if (arguments[0] == "go on live")
            LiveFileTests.GoOn(arguments[1]);
        else if (arguments[0] == "stall")
            (Sampler with { StateFile = arguments[1] }).Run(Stalled(arguments[1]));
        else
            RunSaved(arguments);
    }

    /// <summary>The arguments are a job, the start of its files' paths, and for a part its index.</summary>
    private static void RunSaved(string[] arguments)
    {
        var (sampler, fitter) = (
            Sampler with
            {
                StateFile = arguments[1] + "sampler.state",
            },
            Fitter with
            {
                StateFile = arguments[1] + "fit.state",
            }
        );
        if (arguments[0] == "die sampling")
            sampler.Run(new Doomed(Stored.River, sampler.StateFile));
        if (arguments[0] == "die fitting")
            fitter.Run(new Doomed(Stored.River, fitter.StateFile));
        int? index = arguments[0] == "part" ? int.Parse(arguments[2], CultureInfo.InvariantCulture) : null;
        (sampler with { OnlyChain = index }).Run(Stored.River).Save(arguments[1] + "posterior");
        (fitter with { OnlyStart = index }).Run(Stored.River).Save(arguments[1] + "fit");
    }

    /// <summary>Starts the program that holds a type.</summary>
    public static Process Start(Type within, params string[] arguments) => Process.Start(Command(within, arguments))!;

    public static ProcessStartInfo Command(Type within, params string[] arguments) =>
        new(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [within.Assembly.Location, .. arguments]
        )
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["PROBABILISTIC_DATA"] = "" },
        };

    /// <summary>Waits for a process, whose output is small enough to wait in the pipes.</summary>
    public static (string Output, string Errors) Finish(Process process, int status = 0)
    {
        using (process)
        {
            if (!process.WaitForExit(Patience))
                process.Kill();
            var output = process.StandardOutput.ReadToEnd();
            var errors = process.StandardError.ReadToEnd();
            process.WaitForExit();
            Assert.True(process.ExitCode == status, $"The status is {process.ExitCode}. {output} {errors}");
            return (output, errors);
        }
    }

    /// <summary>Says when the run has its lock, and then stalls it for as long as the test lives.</summary>
    private static IEnumerable<Checkpoint> Stalled(string stateFile)
    {
        if (File.Exists(stateFile + ".lock"))
        {
            Console.WriteLine("running");
            Console.ReadLine();
        }
        foreach (var checkpoint in Stored.River)
            yield return checkpoint;
    }

    /// <summary>Too slow to finish before its first save, and killed without warning as soon as there is one.</summary>
    private sealed class Doomed(IEnumerable<Checkpoint> model, string stateFile) : IEnumerable<Checkpoint>
    {
        public IEnumerator<Checkpoint> GetEnumerator()
        {
            if (File.Exists(stateFile))
                Process.GetCurrentProcess().Kill();
            Thread.Sleep(3);
            return Interrupted.ReadAtEachPoint(model).GetEnumerator();
        }

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
