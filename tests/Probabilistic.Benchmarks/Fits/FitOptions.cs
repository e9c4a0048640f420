using System.CommandLine;

namespace Probabilistic.Benchmarks;

/// <summary>What the command line says of the section of fits. With no seeds, each problem has its own.</summary>
internal sealed record FitOptions(FitProblem[] Problems, long[] Seeds, TimeSpan? Limit, bool IsVerbose)
{
    private static readonly Option<string[]> RowsOption = new Option<string[]>("--rows")
    {
        Description = "For fits: the rows to run. By default, all.",
        AllowMultipleArgumentsPerToken = true,
    }.AcceptOnlyFromAmong([.. FitProblem.All.Select(problem => problem.Name)]);

    private static readonly Option<long[]> SeedsOption = new("--seeds")
    {
        Description = "For fits: the seeds. By default 1 to 3, but only 1 for London and Dhaka.",
        AllowMultipleArgumentsPerToken = true,
    };

    private static readonly Option<int?> LimitOption = new("--limit")
    {
        Description = "For fits: cancel each after this many seconds, and judge what it has reached.",
    };

    private static readonly Option<bool> VerboseOption = new("--verbose")
    {
        Description = "For fits: print each one's method, estimates and warnings.",
    };

    public static Option[] All => [RowsOption, SeedsOption, LimitOption, VerboseOption];

    public static FitOptions From(ParseResult parsed)
    {
        var rows = parsed.GetValue(RowsOption) ?? [];
        var limit = parsed.GetValue(LimitOption);
        ArgumentOutOfRangeException.ThrowIfLessThan(limit ?? 1, 1, LimitOption.Name);
        return new(
            [.. FitProblem.All.Where(problem => rows.Length == 0 || rows.Contains(problem.Name))],
            parsed.GetValue(SeedsOption) ?? [],
            limit is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
            parsed.GetValue(VerboseOption)
        );
    }
}
