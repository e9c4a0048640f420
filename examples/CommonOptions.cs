using System.CommandLine;

namespace Probabilistic.Examples;

/// <summary>The options that several examples take.</summary>
internal static class CommonOptions
{
    public static Option<long> Seed { get; } =
        new("--seed") { Description = "The random seed.", DefaultValueFactory = _ => 1 };

    public static Option<string?> Data { get; } =
        new("--data") { Description = "The folder that holds the record. By default, PROBABILISTIC_DATA." };

    public static Option<int> Count(string name, string description, int byDefault) =>
        new(name) { Description = description, DefaultValueFactory = _ => byDefault };

    /// <summary>Where an example writes its report. The ending is checked now, not after the run.</summary>
    public static Option<string> Report(string example, string description) =>
        Ending(
            new Option<string>("--report")
            {
                Description = $"The HTML file for the report on {description}.",
                DefaultValueFactory = _ => Path.Combine("reports", $"{example}.html"),
            },
            ".html"
        );

    public static Option<string> Ending(Option<string> file, string extension)
    {
        file.Validators.Add(given =>
        {
            if (given.Tokens is [var path] && !path.Value.EndsWith(extension, StringComparison.OrdinalIgnoreCase))
                given.AddError($"{file.Name} takes the name of a file that ends in {extension}.");
        });
        return file;
    }

    public static void SaveReport(Result result, string path)
    {
        result.SaveReport(path);
        Console.WriteLine($"\nThe report is in {Path.GetFullPath(path)}");
    }

    /// <summary>The record's path, or null, with a notice, if no folder was named.</summary>
    public static string? FindRecord(ParseResult arguments, string fileName)
    {
        if (
            (arguments.GetValue(Data) ?? Environment.GetEnvironmentVariable("PROBABILISTIC_DATA"))
            is not { Length: > 0 } folder
        )
        {
            Console.WriteLine($"No --data folder was given, so this runs on a simulated record, not on {fileName}.");
            return null;
        }

        var path = Path.Combine(folder, fileName);
        return File.Exists(path)
            ? path
            : throw new FileNotFoundException(
                $"There is no {fileName} in '{folder}'. docs/case-studies.md says where to get it."
            );
    }
}
