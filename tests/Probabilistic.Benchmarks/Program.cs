using System.CommandLine;
using System.ComponentModel;
using System.Globalization;

namespace Probabilistic.Benchmarks;

internal static class Program
{
    private static readonly OrderedDictionary<string, Action<Bench>> Sections = new()
    {
        ["filters"] = FilterSection.Run,
        ["more"] = MoreSection.Run,
        ["streams"] = StreamSection.Run,
        ["exact"] = ExactSection.Run,
        ["samplers"] = SamplerSection.Run,
        ["score"] = ScoreSection.Run,
        ["marginals"] = MarginalSection.Run,
        ["operations"] = OperationSection.Run,
        ["scale"] = ScaleSection.Run,
        [EnsembleSection.Name] = EnsembleSection.Run,
        [OdeSection.Name] = OdeSection.Run,
    };

    private static readonly string[] SectionsWithBaseline =
    [
        "filters",
        "more",
        "exact",
        "scale",
        EnsembleSection.Name,
        OdeSection.Name,
    ];

    private static int Main(string[] arguments)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        return arguments is [Probes.Verb, .. var rest] ? Probes.Answer(rest) : Parse(arguments);
    }

    private static int Parse(string[] arguments)
    {
        var baseline = new Option<DirectoryInfo>("--baseline")
        {
            Description = "The folder with the C++ programs. By default, those that come with this program.",
        }.AcceptExistingOnly();
        var data = new Option<DirectoryInfo>("--data")
        {
            Description =
                "The folder with the records. By default, PROBABILISTIC_DATA; "
                + "with neither, the timings use simulated ones, and fits and posteriors that need one are skipped.",
        }.AcceptExistingOnly();
        var turns = new Option<int>("--turns")
        {
            Description = "How often each contender is timed.",
            DefaultValueFactory = _ => 5,
        };
        var sections = new Argument<string[]>("section")
        {
            Description =
                "What to measure. By default, everything but fits, posteriors, latent, structure and odes, which needs SUNDIALS.",
        }.AcceptOnlyFromAmong([
            .. Sections.Keys,
            FitSection.Name,
            PosteriorSection.Name,
            LatentSection.Name,
            StructureSection.Name,
        ]);
        var command = new RootCommand("Times the library in turns with hand-written C++, and prints Markdown.")
        {
            baseline,
            data,
            turns,
            sections,
        };
        foreach (var option in RowOptions.All)
            command.Add(option);
        command.SetAction(parsed =>
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(parsed.GetValue(turns), 1, turns.Name);
            var chosen = parsed.GetValue(sections) is { Length: > 0 } named
                ? named
                : [.. Sections.Keys.Except([OdeSection.Name])];
            if (chosen.Intersect(SectionsWithBaseline).Any())
                RequireCompiler();
            var baselineFolder = parsed.GetValue(baseline)?.FullName
                ?? Path.Combine(AppContext.BaseDirectory, "Baseline");
            var dataFolder = parsed.GetValue(data)?.FullName ?? DataFolderFromEnvironment();
            using var bench = new Bench(baselineFolder, dataFolder, parsed.GetValue(turns));
            var rowOptions = RowOptions.From(parsed);
            Console.WriteLine(Hardware.Describe());
            RunTimings(bench, [.. chosen.Where(Sections.ContainsKey)]);
            if (chosen.Contains(FitSection.Name))
                FitSection.Run(bench, rowOptions);
            if (chosen.Contains(PosteriorSection.Name))
                PosteriorSection.Run(bench, rowOptions);
            if (chosen.Contains(LatentSection.Name))
                LatentSection.Run(bench, rowOptions);
            if (chosen.Contains(StructureSection.Name))
                StructureSection.Run(bench, rowOptions);
            return bench.ExitCode;
        });

        try
        {
            return command
                .Parse(arguments)
                .Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (Exception failure)
            when (failure is IOException or ArgumentException or FormatException or Win32Exception)
        {
            Console.Error.WriteLine(failure.Message);
            return 1;
        }
    }

    private static void RunTimings(Bench bench, string[] sections)
    {
        if (sections.Length == 0)
            return;
        Console.WriteLine(
            $"Each figure is the median of {bench.TurnCount} turns, with the least and the greatest in brackets."
        );
        if (bench.GivenFolder is null)
            Console.WriteLine(
                "No --data folder was given, so the library and the C++ both run on the same simulated tank and "
                    + "dengue records. The Nile record is the real one."
            );
        foreach (var name in sections)
            Sections[name](bench);
    }

    private static void RequireCompiler()
    {
        if (Compiler.Version is null)
            throw new FileNotFoundException(
                $"The sections {string.Join(", ", SectionsWithBaseline)} need the C++ compiler {Compiler.Name}, "
                    + "which is not on the PATH. Install it, or name only other sections: "
                    + $"{string.Join(", ", Sections.Keys.Except(SectionsWithBaseline))}."
            );
    }

    private static string? DataFolderFromEnvironment()
    {
        if (Environment.GetEnvironmentVariable("PROBABILISTIC_DATA") is not { Length: > 0 } folder)
            return null;
        return Directory.Exists(folder)
            ? Path.GetFullPath(folder)
            : throw new DirectoryNotFoundException($"PROBABILISTIC_DATA names '{folder}', which is not a folder.");
    }
}
