namespace Probabilistic.Tests;

/// <summary>Finds the repository, and the records that it does not hold.</summary>
public static class Records
{
    public static string Repository { get; } = FindRepository();

    /// <summary>Null without the record. A relative PROBABILISTIC_DATA counts from the repository's root.</summary>
    public static string? Find(string fileName) =>
        Environment.GetEnvironmentVariable("PROBABILISTIC_DATA") is { Length: > 0 } folder
        && Path.Combine(Repository, folder, fileName) is var path
        && File.Exists(path)
            ? path
            : null;

    internal static string? SkipReason(string fileName) =>
        Find(fileName) is null ? $"Needs {fileName} in the folder that PROBABILISTIC_DATA names." : null;

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Probabilistic.sln")))
            folder = folder.Parent!;
        return folder.FullName;
    }
}

public sealed class RecordFactAttribute : FactAttribute
{
    public RecordFactAttribute(string fileName) => Skip = Records.SkipReason(fileName);
}

public sealed class RecordTheoryAttribute : TheoryAttribute
{
    public RecordTheoryAttribute(string fileName) => Skip = Records.SkipReason(fileName);
}
