namespace Probabilistic.Data;

/// <summary>Where the table starts in a file, judged from its first rows.</summary>
/// <param name="Header">Row 0, with empty names, if the file has no header.</param>
/// <param name="Separator">Null for one column, and for a workbook.</param>
/// <param name="IsSplit">Whether the separator divides the header and most rows.</param>
/// <param name="HasValues">Whether any cell below the header is a number or a date.</param>
internal sealed record TableLayout(DataRow Header, char? Separator, bool IsSplit, bool HasValues)
{
    public const int SampleRows = 1000;

    /// <summary>Null if no row can be the header.</summary>
    public static TableLayout? Find(List<DataRow> sample, char? separator, ReadOptions options)
    {
        var content = sample.FindAll(row => !row.IsBlank && !row.HasHash);
        var header = options.HeaderRow switch
        {
            null => Detect(sample, content, separator, options),
            0 => content.Count > 0 ? new(0, [.. content[0].Cells.Select(_ => "")]) : null,
            _ => sample.Find(row => row.Number == options.HeaderRow && !row.IsBlank),
        };
        if (header is null)
            return null;
        var body = content.FindAll(row => row.Number > header.Number);
        header = Uncommented(header, separator);
        return new(
            header,
            separator,
            header.Cells.Length > 1 && 2 * body.Count(row => row.Cells.Length > 1) >= body.Count,
            body.Exists(HoldsValue)
        );
    }

    public static FormatException NoHeader(IEnumerable<DataRow> sample, ReadOptions options)
    {
        if (options.HeaderRow > 0)
            return new(Invariant($"HeaderRow is {options.HeaderRow}, but that row is blank or past the end."));
        var first = sample.FirstOrDefault(row => !row.IsBlank && !row.HasHash);
        if (first is null)
            return new(
                "The file is empty, or starts with nothing but comments and blank rows. "
                    + "If a table follows, set HeaderRow."
            );
        return new(
            Invariant($"Row {first.Number} starts with '{Cell.Shown(first.First)}', ")
                + "and no row of column names was found. Set HeaderRow, to 0 if there is none."
        );
    }

    private static DataRow? Detect(List<DataRow> sample, List<DataRow> content, char? separator, ReadOptions options)
    {
        if (content.Count == 0)
            return null;
        bool IsWord(string cell) => Cell.IsWord(cell, options);

        // Titles come first, so the later rows show what data look like.
        var late = content[(content.Count / 2)..];
        if (late.Exists(HoldsValue))
            late = late.FindAll(HoldsValue);
        var width = late.CountBy(row => row.Filled).MaxBy(group => (group.Value, group.Key)).Key;
        var valued = Enumerable
            .Range(0, late[^1].Cells.Length)
            .Where(column => 2 * late.Count(row => Cell.IsValue(row[column])) > late.Count)
            .ToList();
        var data = content.Find(row =>
            HoldsValue(row)
            && row.Filled >= width
            && !row.First.EndsWith(':')
            && !valued.Exists(column => IsWord(row[column]))
        ) ?? content.Find(HoldsValue);

        // A row that starts with a value ends the search too, so that faulty data are never passed over as titles.
        var above = content
            .TakeWhile(row => row != data && !(row.Filled >= width && separator != ' ' && Cell.IsValue(row.First)))
            .ToList();
        var wide = above.FindAll(row =>
            !row.IsUnits
            && row.Cells.Any(IsWord)
            && (separator == ' ' ? row.Filled == width : row.Filled + (row[0] == "" ? 1 : 0) >= width)
        );
        if (data is null)
            return wide.FirstOrDefault() ?? content[0];

        var names = wide.FindAll(row => row.Cells.All(cell => cell == "" || IsWord(cell)) && !row.First.EndsWith(':'));
        if (names.Count == 0)
            return wide.FirstOrDefault()
                ?? sample.FindLast(row =>
                    row.Number < data.Number && row.HasHash && Uncommented(row, separator).Extent == data.Extent
                )
                ?? above.FindLast(row => !row.IsUnits && !HoldsValue(row) && row.Cells.Any(IsWord));

        // Any title fits a table of one column, and any of the right length fits one between spaces.
        if (separator == ' ' || data.Cells.Length == 1)
            return names.FindLast(row => !IsSpoiltNumber(row.First)) ?? names[^1];
        var gap = sample.FindLast(row => row.IsBlank && row.Number < names[^1].Number)?.Number ?? 0;
        names.RemoveAll(row => row.Number < gap);
        return names
            .OrderByDescending(row => row.Filled > 1)
            .ThenByDescending(row => row.IsSpaced == data.IsSpaced)
            .ThenByDescending(row => Math.Min(row.Filled, data.Cells.Length))
            .First();
    }

    private static bool HoldsValue(DataRow row) => row.Cells.Any(Cell.IsValue);

    /// <summary>Such as "about 5", "&lt;0.1" or "#DIV/0!", which is more likely the first value than a name.</summary>
    private static bool IsSpoiltNumber(string cell) =>
        Cell.IsError(cell) || cell.Split(' ').Any(word => word.Any(char.IsDigit) && !word.Any(char.IsLetter));

    /// <summary>NumPy and gnuplot write the header as a comment.</summary>
    private static DataRow Uncommented(DataRow row, char? separator) =>
        !row.HasHash ? row
        : row[0].TrimStart('#').Trim() is { Length: > 0 } name ? row with { Cells = [name, .. row.Cells[1..]] }
        : separator == ' ' ? row with { Cells = row.Cells[1..] }
        : row;
}
