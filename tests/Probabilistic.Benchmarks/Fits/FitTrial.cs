using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Probabilistic.Benchmarks;

/// <summary>What one fit reached and cost. Each has a new process, so its time and memory are its own.</summary>
internal sealed record FitTrial(
    double Figure,
    double Seconds,
    double PassSeconds,
    double PeakMegabytes,
    bool IsComplete,
    bool WarnsOfConvergence,
    string Summary
)
{
    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static FitTrial InChildProcess(FitRequest request)
    {
        var answer = Probes.Ask([Probes.Fit, JsonSerializer.Serialize(request, Json)]);
        return JsonSerializer.Deserialize<FitTrial>(answer, Json)!;
    }

    /// <summary>The child's side of <see cref="InChildProcess"/>.</summary>
    public static int Answer(string request)
    {
        try
        {
            var trial = Measure(JsonSerializer.Deserialize<FitRequest>(request, Json)!);
            Console.WriteLine(JsonSerializer.Serialize(trial, Json));
            return 0;
        }
        catch (Exception failure)
            when (failure is ModelException or NotSupportedException or OperationCanceledException)
        {
            Console.WriteLine(failure.Message);
            return 1;
        }
    }

    private static FitTrial Measure(FitRequest request)
    {
        var judged = FitProblem.All.Single(problem => problem.Name == request.Problem).Load(request.Paths);
        using var cancellation = new CancellationTokenSource(request.Limit ?? Timeout.InfiniteTimeSpan);
        var began = Stopwatch.GetTimestamp();
        var fit = judged.Model.Fit(request.Seed, cancellationToken: cancellation.Token);
        var seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;

        // Judging takes memory too, so the peak is read first.
        using var process = Process.GetCurrentProcess();
        var peakMegabytes = process.PeakWorkingSet64 / 1e6;

        var likelihood = judged.BarePass();
        var estimate = fit.Values;
        void Pass() => likelihood.LogAt(estimate);
        Clock.WarmUp(Pass);
        var passSeconds = Clock.Nanoseconds(Pass, request.Turns) / 1e9;

        var warns = fit.Warnings.Any(warning => warning.Contains("not converged", StringComparison.Ordinal));
        return new(judged.Judge(fit), seconds, passSeconds, peakMegabytes, fit.IsComplete, warns, $"{fit}");
    }
}

/// <summary>What a child process is asked to fit.</summary>
internal sealed record FitRequest(string Problem, string[] Paths, long Seed, TimeSpan? Limit, int Turns);
