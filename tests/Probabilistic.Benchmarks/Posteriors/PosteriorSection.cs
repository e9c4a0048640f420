using System.Diagnostics;

namespace Probabilistic.Benchmarks;

/// <summary><c>model.Posterior()</c>, with nothing set but the seed, on published models and real records.</summary>
internal static class PosteriorSection
{
    public const string Name = "posteriors";

    private const double MostRHat = 1.01;
    private const double LeastEss = 400;

    public static void Run(Bench bench, RowOptions options)
    {
        var runnable = PosteriorProblem
            .All.Where(problem => options.Runs(problem.Name, problem.Files, bench.GivenFolder))
            .ToArray();
        Markdown.Table(
            "Posteriors",
            "Problem",
            "Seed",
            "Worst R-hat",
            "Least ESS",
            "Log evidence",
            "Figures (wanted)",
            "Met",
            "Seconds",
            "Wanted seconds"
        );
        foreach (var problem in runnable)
        foreach (var seed in options.Seeds is [] ? [1, 2] : options.Seeds)
            Try(bench, problem, seed, options);
    }

    private static void Try(Bench bench, PosteriorProblem problem, long seed, RowOptions options)
    {
        var model = problem.Load([.. problem.Files.Select(file => Path.Combine(bench.GivenFolder!, file))]);
        using var cancellation = new CancellationTokenSource(options.Limit ?? Timeout.InfiniteTimeSpan);
        var began = Stopwatch.GetTimestamp();
        try
        {
            var posterior = model.Posterior(seed, cancellationToken: cancellation.Token);
            Report(bench, problem, posterior, Stopwatch.GetElapsedTime(began).TotalSeconds);
            if (options.IsVerbose)
                Console.WriteLine($"\n```text\n{posterior}\n```\n");
        }
        catch (Exception failure) when (failure is ModelException or OperationCanceledException)
        {
            // One failure must not lose the rows after it.
            Markdown.Row(problem.Name, seed, "failed", "", "", "", bench.Check(false), "", problem.Seconds);
            Console.Error.WriteLine(failure.Message);
        }
    }

    private static void Report(Bench bench, PosteriorProblem problem, Posterior posterior, double seconds)
    {
        var rHat = posterior.Parameters.Values.Max(marginal => marginal.RHat);
        var ess = posterior.Parameters.Values.Min(marginal => Math.Min(marginal.Ess, marginal.TailEss));
        var figures = problem.Figures.Select(figure => $"{figure.Name} {figure.Of(posterior):G5} ({figure.Wanted})");
        var isMet = rHat <= MostRHat && ess >= LeastEss && problem.Figures.All(figure => figure.IsMetBy(posterior));
        Markdown.Row(
            problem.Name,
            posterior.Seed,
            $"{rHat:F3}",
            $"{ess:F0}",
            $"{posterior.LogEvidence:F2} ± {posterior.LogEvidenceError:F2}",
            string.Join(", ", figures),
            bench.Check(isMet),
            posterior.IsComplete ? $"{seconds:F1}" : $"{seconds:F1}, cancelled",
            problem.Seconds
        );
    }
}
