using System.CommandLine;
using System.ComponentModel;
using System.Globalization;

namespace Probabilistic.Benchmarks;

internal static class Program
{
    private static readonly OrderedDictionary<string, Action<Bench>> Sections = new()
    {
        ["filters"] = FilterSection.Run,
        ["samplers"] = SamplerSection.Run,
        ["score"] = ScoreSection.Run,
        ["operations"] = OperationSection.Run,
        ["scale"] = ScaleSection.Run,
    };

    private static int Main(string[] arguments)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        return arguments is [Probes.Verb, .. var rest] ? Probes.Answer(rest) : Parse(arguments);
    }

    private static int Parse(string[] arguments)
    {
        var baseline = new Option<DirectoryInfo>("--baseline")
        {
            Description = "The folder with filters.cpp and vector_filters.cpp.",
            Required = true,
        }.AcceptExistingOnly();
        var data = new Option<DirectoryInfo>("--data")
        {
            Description = "The folder with nile.csv, cascaded_tanks.csv and yap_dengue.csv.",
            Required = true,
        }.AcceptExistingOnly();
        var turns = new Option<int>("--turns")
        {
            Description = "How often each contender is timed.",
            DefaultValueFactory = _ => 5,
        };
        var sections = new Argument<string[]>("section")
        {
            Description = "What to measure. By default, everything.",
        }.AcceptOnlyFromAmong([.. Sections.Keys]);
        var command = new RootCommand("Times the library in turns with hand-written C++, and prints Markdown.")
        {
            baseline,
            data,
            turns,
            sections,
        };
        command.SetAction(parsed =>
        {
            ArgumentOutOfRangeException.ThrowIfLessThan(parsed.GetValue(turns), 1, turns.Name);
            using var bench = new Bench(
                parsed.GetRequiredValue(baseline).FullName,
                parsed.GetRequiredValue(data).FullName,
                parsed.GetValue(turns)
            );
            Console.WriteLine(
                $"{Hardware.Describe()}\nEach figure is the median of {bench.TurnCount} turns, with the least "
                    + "and the greatest in brackets."
            );
            foreach (var name in parsed.GetValue(sections) is { Length: > 0 } chosen ? chosen : [.. Sections.Keys])
                Sections[name](bench);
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
}
