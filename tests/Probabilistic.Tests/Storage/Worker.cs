using System.Collections;
using System.Diagnostics;
using System.Globalization;

namespace Probabilistic.Tests;

/// <summary>The test assembly as a program, for runs in processes of their own.</summary>
internal static class Worker
{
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

    /// <summary>The arguments are a job, the start of its files' paths, and for a part its index.</summary>
    public static void Main(string[] arguments)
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

    /// <summary>Starts the program that holds a type. Its output is small enough to wait in the pipes.</summary>
    public static Process Start(Type within, params string[] arguments) =>
        Process.Start(
            new ProcessStartInfo(
                Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
                [within.Assembly.Location, .. arguments]
            )
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["PROBABILISTIC_DATA"] = "" },
            }
        )!;

    /// <summary>Too slow to finish before its first save, and killed without warning as soon as there is one.</summary>
    private sealed class Doomed(IEnumerable<Checkpoint> model, string stateFile) : IEnumerable<Checkpoint>
    {
        public IEnumerator<Checkpoint> GetEnumerator()
        {
            if (File.Exists(stateFile))
                Process.GetCurrentProcess().Kill();
            Thread.Sleep(3);
            return model.GetEnumerator();
        }

        IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
    }
}
