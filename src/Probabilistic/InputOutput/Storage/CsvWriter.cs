using System.Globalization;
using System.Text;
using Probabilistic.Runs;

namespace Probabilistic.InputOutput;

/// <summary>One row of a table: a name, where the table has a column of them, and then numbers.</summary>
internal readonly record struct CsvRow(string? Name, double[] Numbers);

/// <summary>The columns that every table of a layout has, and then those of the model, if the layout has any.</summary>
internal sealed record CsvHeader(string[] Fixed, IReadOnlyList<string>? OfModel = null);

/// <summary>
/// Writes a table so that R, pandas, spreadsheets and <see cref="Dataset"/> all read the same from it.
/// </summary>
internal static class CsvWriter
{
    /// <summary><paramref name="names"/> are those that the rows may have.</summary>
    public static void Write(
        string path,
        bool overwrite,
        CsvHeader columns,
        IEnumerable<string> names,
        IEnumerable<CsvRow> rows
    )
    {
        string[] header = [.. columns.Fixed, .. columns.OfModel ?? []];
        if (Path.GetExtension(path)?.ToUpperInvariant() is ".XLSX" or ".XLSM" or ".XLSB" or ".XLS" or ".ODS")
            throw new ArgumentException(
                $"SaveCsv writes text, and '{path}' is the name of a workbook. Give a name that ends in .csv.",
                nameof(path)
            );
        if (header.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw new InvalidOperationException(
                $"The table has a column '{repeated}' of its own, and the model uses that name too. "
                    + "Give the model's another `name:`."
            );

        // Excel takes a file without a byte-order mark for a legacy code page, and some other readers trip over one.
        var encoding = new UTF8Encoding(
            encoderShouldEmitUTF8Identifier: !header.Concat(names).All(name => Ascii.IsValid(name))
        );
        var cells = names.Distinct().ToDictionary(name => name, Text);
        Destination.Replace(
            path,
            overwrite,
            head => HasLayout(head, columns),
            stream =>
            {
                using var writer = new StreamWriter(stream, encoding, leaveOpen: true) { NewLine = "\n" };
                writer.WriteLine(string.Join(',', header.Select(Text)));
                foreach (var (name, numbers) in rows)
                    writer.WriteLine(
                        (name is null ? "" : cells[name] + ",") + string.Join(',', numbers.Select(Number))
                    );
            }
        );
    }

    /// <summary>The model's own columns may differ, since a program is often run again with a changed model.</summary>
    private static bool HasLayout(string head, CsvHeader columns)
    {
        var start = string.Join(',', columns.Fixed.Select(Text));
        return head.StartsWith(start + "\n", StringComparison.Ordinal)
            || (columns.OfModel is not null && head.StartsWith(start + ",\"", StringComparison.Ordinal));
    }

    private static string Number(double value) =>
        value switch
        {
            double.NaN => "NA",
            double.PositiveInfinity => "Inf",
            double.NegativeInfinity => "-Inf",
            _ => value.ToString("R", CultureInfo.InvariantCulture),
        };

    private static string Text(string name) =>
        $"\"{(NeedsMark(name) ? Cell.TextMark : "")}{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>
    /// Quotes do not stop a spreadsheet from taking a cell for a formula, a number or a date. A name that starts with
    /// the mark gets another, so that it can be undone.
    /// </summary>
    private static bool NeedsMark(string name) =>
        name.TrimStart()
            is ['=' or '+' or '-' or '@' or '\'' or '＝' or '＋' or '－' or '＠' or (>= '0' and <= '9'), ..]
        || name is ['\t' or '\r' or '\n', ..]
        || bool.TryParse(name, out _)
        || name is "None"
        || !Cell.IsWord(name.Trim(), new ReadOptions());
}
