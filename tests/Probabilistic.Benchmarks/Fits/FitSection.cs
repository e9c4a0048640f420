namespace Probabilistic.Benchmarks;

/// <summary><c>model.Fit()</c>, with nothing set but the seed, on published models and real records.</summary>
internal static class FitSection
{
    public const string Name = "fits";

    public static void Run(Bench bench, RowOptions options)
    {
        var runnable = FitProblem
            .All.Where(problem => options.Runs(problem.Name, problem.Files, bench.GivenFolder))
            .ToArray();
        Markdown.Table(
            "Fits",
            "Problem",
            "Seed",
            "Reached",
            "Wanted",
            "Met",
            "Seconds",
            "Wanted seconds",
            "Bare passes",
            "Warning of convergence",
            "Peak memory"
        );
        foreach (var problem in runnable)
        {
            string[] paths = [.. problem.Files.Select(file => Path.Combine(bench.GivenFolder!, file))];
            foreach (var seed in options.Seeds is [] ? problem.Seeds : options.Seeds)
                Try(bench, problem, new(problem.Name, paths, seed, options.Limit, bench.TurnCount), options.IsVerbose);
        }
    }

    private static void Try(Bench bench, FitProblem problem, FitRequest request, bool isVerbose)
    {
        FitTrial trial;
        try
        {
            trial = FitTrial.InChildProcess(request);
        }
        catch (IOException failure)
        {
            // One failure must not lose the rows after it.
            Markdown.Row(problem.Name, request.Seed, "failed", Wanted(problem), bench.Check(false), "", "", "", "", "");
            Console.Error.WriteLine(failure.Message);
            return;
        }

        Markdown.Row(
            problem.Name,
            request.Seed,
            problem.ErrorUnit is { } unit ? $"{trial.Figure:F3} {unit}" : $"{trial.Figure:F2}",
            Wanted(problem),
            bench.Check(problem.IsMetBy(trial)),
            trial.IsComplete ? $"{trial.Seconds:F1}" : $"{trial.Seconds:F1}, cancelled",
            problem.Seconds,
            $"{trial.Seconds / trial.PassSeconds:N0}",
            trial.WarnsOfConvergence ? "yes" : "no",
            $"{trial.PeakMegabytes:F0} MB"
        );
        if (isVerbose)
            Console.WriteLine($"\n```text\n{trial.Summary}\n```\n");
    }

    private static string Wanted(FitProblem problem) =>
        (problem.ErrorUnit is { } unit ? $"{problem.Wanted:F2} {unit}" : $"{problem.Wanted}")
        + (problem.Megabytes is { } megabytes ? $", in {megabytes} MB" : "")
        + (problem.MustConverge ? ", with no warning" : "");
}
