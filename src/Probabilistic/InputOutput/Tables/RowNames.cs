namespace Probabilistic.InputOutput;

/// <summary>
/// Knows the layout of R's write.table, which starts each row with a name that the header has no cell for.
/// </summary>
internal static class RowNames
{
    public static bool Precede(DataRow header, List<DataRow> content, char? separator)
    {
        if (separator is null || header.HasHash || header.Filled != header.Cells.Length)
            return false;
        var body = content.SkipWhile(row => row.Number <= header.Number);
        if (!body.All(row => row.Cells.Length == header.Cells.Length + 1 && row[0] != ""))
            return false;
        List<DataRow> rows = [.. body];
        if (!rows.Exists(row => row.Cells[^1] != "") || rows.DistinctBy(row => row[0]).Count() < rows.Count)
            return false;
        if (!rows[0].HoldsValue && rows.Exists(row => row.HoldsValue) && rows[0].Quoted == rows[0].Cells.Length)
            return false;

        // R quotes names, and never numbers.
        var namesAreQuoted = header.Quoted == header.Cells.Length && rows.TrueForAll(row => row.StartsQuoted);
        if (namesAreQuoted && rows.Exists(row => row.Quoted < row.Cells.Length))
            return true;
        return FitsWithoutQuotes(header, rows, separator);
    }

    /// <summary>The header may instead lack its last name, or be a title, and a comma may be a decimal mark.</summary>
    private static bool FitsWithoutQuotes(DataRow header, List<DataRow> rows, char? separator)
    {
        if (header.Filled < 2 || rows.Count < 2 || header.HoldsValue || Vocabulary.IsKeyName(header[0]))
            return false;
        var mayBeTitle = separator == ' ' ? Vocabulary.IsSentenceCase(header.Cells) : header.IsSpaced;
        if (mayBeTitle)
            return false;
        if (separator == ',' && !rows.Exists(row => row.Cells.Any(cell => cell.Contains('.'))))
            return false;
        var areCounted = rows.Index().All(entry => Cell.Number(entry.Item[0]) == entry.Index + 1);
        return areCounted || rows.TrueForAll(row => !Cell.IsValue(row[0]) && row.HoldsValue);
    }
}
