using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>What the text of a single cell says.</summary>
internal static partial class Cell
{
    /// <summary>
    /// Precedes a workbook's own numbers and dates, which are written in invariant form and which no option
    /// reinterprets.
    /// </summary>
    public const char Typed = '\u0001';

    /// <summary>
    /// What a decoder gives for bytes that it does not know. They are a fault only in a cell that is asked for.
    /// </summary>
    public const char Undecoded = '\uFFFD';

    /// <summary>Stands for a formula that was saved without its value.</summary>
    public const string Uncalculated = "#UNCALCULATED!";

    /// <summary>Precedes an exported name that a spreadsheet would take for a formula or a value.</summary>
    public const string TextMark = "'";

    public const string EncodingAdvice =
        "whose letters depend on the file's code page. "
        + "Set Encoding, for example to CodePagesEncodingProvider.Instance.GetEncoding(1252).";

    private static readonly string[] Markers = ["NA", "NaN", "N/A", "#N/A", "<NA>", "null"];

    public static bool IsMissing(ReadOnlySpan<char> cell, ReadOptions options)
    {
        cell = cell.TrimStart(Typed);
        foreach (var marker in Markers)
            if (cell.Equals(marker, StringComparison.OrdinalIgnoreCase))
                return true;
        for (var i = 0; i < options.MissingMarkers.Count; i++)
            if (cell.Equals(options.MissingMarkers[i].AsSpan().Trim(), StringComparison.OrdinalIgnoreCase))
                return true;
        return cell.IsEmpty;
    }

    /// <summary>
    /// Whether it looks like a number, date or time in any notation. "Inf" and "NaN" do not count, as they may be
    /// names.
    /// </summary>
    public static bool IsValue(string cell) =>
        cell.StartsWith(Typed)
        || DateOrTime().IsMatch(cell)
        || (cell.Any(char.IsAsciiDigit) && Number(cell) is not null);

    public static bool IsWord(string cell, ReadOptions options) =>
        !IsMissing(cell, options) && !IsValue(cell) && NumberText.Parse(cell, '.') is null;

    /// <summary>Whether it stands where a number was not given in full, as "&lt;5", "12*", ".." and "ND" do.</summary>
    public static bool IsWithheld(string cell) => Withheld().IsMatch(cell);

    /// <summary>Whether it is a spreadsheet's error, such as #DIV/0!, which starts as a comment does.</summary>
    public static bool IsError(string cell) => SpreadsheetError().IsMatch(cell);

    /// <summary>Composes accents, which macOS stores apart from their letters.</summary>
    public static string Text(ReadOnlySpan<char> cell)
    {
        var text = cell.TrimStart(Typed).ToString();
        try
        {
            return text.Normalize();
        }
        catch (ArgumentException)
        {
            // It holds a code that is no letter, such as U+FFFE.
            return text;
        }
    }

    /// <summary>
    /// The number with a decimal point, or else with a comma. It serves to judge a layout, not to read one.
    /// </summary>
    public static double? Number(ReadOnlySpan<char> cell) => NumberText.Parse(cell, '.') ?? NumberText.Parse(cell, ',');

    public static FormatException Fault(long row, string column, ReadOnlySpan<char> cell, string reason) =>
        new(Invariant($"Row {row} of column {column} holds '{Shown(cell)}', {reason}"));

    public static string Shown(ReadOnlySpan<char> cell) =>
        string.Concat(
            cell.TrimStart(Typed)
                .ToString()
                .Take(60)
                .Select(letter => char.IsControl(letter) || letter == Undecoded ? '?' : letter)
        ) + (cell.Length > 60 ? "…" : "");

    /// <summary>A name without the spaces and underscores that users need not match.</summary>
    public static string Squeezed(string name) =>
        string.Concat(Text(name).Where(letter => !char.IsWhiteSpace(letter) && letter != '_'));

    [GeneratedRegex(
        @"^(\d{1,4}([-/.])\d{1,2}\2\d|\d{1,4}[-/ ]\p{L}{3,9}[-/. ]\d|\d{1,4}:\d\d|\d{4}-\d\d$|\d{8}T\d)"
            + @"[-+\d:. TZAPM]*((UTC|GMT)([-+][\d:]+)?)?$"
    )]
    private static partial Regex DateOrTime();

    [GeneratedRegex(
        @"^(?:[<>≤≥~].*|\d+-\d+|-?[\d.,]+ ?(?:[*†]+|[\[(]\p{L}[\])])|[-*.:?…–—]+|\[[cxz]\]|\([DSXZ]\)|#[A-Z/0]+[!?]"
            + @"|ND|(?i:n[./][ad]\.?|b[dq]l|blq|missing|suppressed|withheld|no data))$"
    )]
    private static partial Regex Withheld();

    [GeneratedRegex(@"^#(N/A|NAME\?|[A-Z/0]+!)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex SpreadsheetError();
}
