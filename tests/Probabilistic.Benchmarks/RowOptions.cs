using System.CommandLine;

namespace Probabilistic.Benchmarks;

/// <summary>
/// What the command line says of the fits and the posteriors. With no seeds, each problem has its own.
/// </summary>
internal sealed record RowOptions(string[] Rows, long[] Seeds, TimeSpan? Limit, bool IsVerbose)
{
    private static readonly Option<string[]> RowsOption = new Option<string[]>("--rows")
    {
        Description = "For fits, posteriors, latent and structure: the rows to run. By default, all.",
        AllowMultipleArgumentsPerToken = true,
    }.AcceptOnlyFromAmong([
        .. FitProblem
            .All.Select(fit => fit.Name)
            .Union(PosteriorProblem.All.Select(problem => problem.Name))
            .Union(LatentProblem.All.Select(problem => problem.Name))
            .Union(StructureSection.Rows.Select(row => row.Name)),
    ]);

    private static readonly Option<long[]> SeedsOption = new("--seeds")
    {
        Description =
            "The seeds. By default 1 and 2 for posteriors; 1 to 3 for fits, but only 1 for London and Dhaka; "
            + "301 to 320 for structure.",
        AllowMultipleArgumentsPerToken = true,
    };

    private static readonly Option<int?> LimitOption = new("--limit")
    {
        Description = "Cancel each fit or posterior after this many seconds, and judge what it has reached.",
    };

    private static readonly Option<bool> VerboseOption = new("--verbose")
    {
        Description = "Print each fit or posterior in full.",
    };

    public static Option[] All => [RowsOption, SeedsOption, LimitOption, VerboseOption];

    public static RowOptions From(ParseResult parsed)
    {
        var limit = parsed.GetValue(LimitOption);
        ArgumentOutOfRangeException.ThrowIfLessThan(limit ?? 1, 1, LimitOption.Name);
        return new(
            parsed.GetValue(RowsOption) ?? [],
            parsed.GetValue(SeedsOption) ?? [],
            limit is { } seconds ? TimeSpan.FromSeconds(seconds) : null,
            parsed.GetValue(VerboseOption)
        );
    }

    /// <summary>Whether a row was asked for, and has its records. If one is missing, this says so.</summary>
    public bool Runs(string row, string[] files, string? folder)
    {
        if (Rows.Length > 0 && !Rows.Contains(row))
            return false;
        var missing = files.Where(file => folder is null || !File.Exists(Path.Combine(folder, file))).ToArray();
        if (missing.Length > 0)
            Console.WriteLine($"Skipped {row}: it needs {string.Join(" and ", missing)} in the --data folder.");
        return missing.Length == 0;
    }
}
