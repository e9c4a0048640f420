using System.Text;

namespace Probabilistic;

/// <summary>What every algorithm returns. It prints as a table, followed by its warnings.</summary>
[TypeFormatterSource]
public abstract class Result
{
    private protected Result(Provenance provenance) => Provenance = provenance;

    /// <summary>The method that was run and, where the library chose, why.</summary>
    public string Method => Provenance.Method;

    /// <summary>The seed that repeats this result.</summary>
    public long Seed => Provenance.Seed;

    /// <summary>The executor that ran the model.</summary>
    public Execution Execution => Provenance.Execution;

    /// <summary>False if the run was cancelled, and this is what it had reached.</summary>
    public bool IsComplete => Provenance.IsComplete;

    /// <summary>Reasons not to believe the result, each with its remedy.</summary>
    public IReadOnlyList<string> Warnings => Provenance.Warnings;

    internal Provenance Provenance { get; }

    /// <summary>The lines above the table.</summary>
    internal abstract IEnumerable<string> Headline { get; }

    /// <summary>The table, headings first.</summary>
    internal abstract IEnumerable<string[]> Rows { get; }

    /// <summary>The plots of a report, and of a notebook's cell.</summary>
    internal virtual IEnumerable<Plot> ReportPlots => Plots.Of(this);

    /// <summary>
    /// Writes one HTML file that needs nothing else: the method, the seed, the table, the warnings and every plot that
    /// applies. If that fails, a file that was there stays as it was.
    /// </summary>
    public void SaveReport(string path) => Html.Save(path, "report", [".html", ".htm"], () => Html.Page(this));

    /// <inheritdoc/>
    public sealed override string ToString()
    {
        var text = new StringBuilder()
            .Append(Invariant($"{Method} (seed {Seed}, on {Execution.ToString().ToLowerInvariant()})"))
            .Append('\n');
        foreach (var line in Headline)
            text.Append(line).Append('\n');
        string[][] rows = [.. Rows];
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        foreach (var row in rows.Length > 1 ? rows : [])
            text.AppendJoin(
                    "  ",
                    row.Select((cell, column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]))
                )
                .Append('\n');
        foreach (var warning in Warnings)
            text.Append("Warning: ").Append(warning).Append('\n');
        return text.ToString().TrimEnd('\n');
    }

    /// <summary>
    /// Writes the whole result to a file, which the Load method of its type reads. An existing file is replaced, in one
    /// step.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The name is that of a table, a report or a plot, which other methods write.
    /// </exception>
    public void Save(string path)
    {
        var instead = Path.GetExtension(path)?.ToUpperInvariant() switch
        {
            ".CSV" or ".XLSX" => "For a table, use SaveCsv",
            ".HTML" or ".HTM" => "For a report, use SaveReport",
            ".SVG" or ".PNG" or ".PDF" => "For a figure, save one of its plots",
            _ => null,
        };
        if (instead is not null)
            throw new ArgumentException(
                $"Save writes a file that only Load reads, so '{path}' would not be what its name says. "
                    + $"{instead}; or give another extension.",
                nameof(path)
            );
        Write(path);
    }

    private protected abstract void Write(string path);

    /// <summary>Four significant digits, without an exponent where a reader would not expect one.</summary>
    internal static string Figure(double value) =>
        double.IsNaN(value) ? "-"
        : Math.Abs(value) is >= 1e4 and < 1e9 ? Invariant($"{value:F0}")
        : Invariant($"{value:G4}");
}

/// <summary>How a result came about.</summary>
internal sealed record Provenance(
    string Method,
    long Seed,
    Execution Execution,
    bool IsComplete,
    IReadOnlyList<string> Warnings
)
{
    /// <summary>The model's data, for plots. It is read from the model when it is first needed.</summary>
    public Lazy<Observations> Observed { get; init; } = new(Observations.None);

    /// <summary>The same with these warnings in place of its own, after that for a cancelled run.</summary>
    public Provenance Warning(IEnumerable<string> warnings) =>
        this with
        {
            Warnings =
            [
                .. IsComplete
                    ? warnings
                    : warnings.Prepend("The run was cancelled. This is what it had reached, not the full answer."),
            ],
        };
}
