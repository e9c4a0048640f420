namespace Probabilistic.Data;

/// <summary>
/// Finds the row that names the columns, among the titles, details, comments and units above the data.
/// </summary>
/// <param name="sample">The first rows of the file.</param>
/// <param name="shape">The shape of their data.</param>
/// <param name="separator">Null for one column, and for a workbook.</param>
internal sealed class HeaderFinder(List<DataRow> sample, DataShape shape, char? separator)
{
    private readonly List<DataRow> content = sample.FindAll(row => row.IsContent);

    /// <summary>Null if no row before <paramref name="end"/> can be the header.</summary>
    public DataRow? Find(long end)
    {
        var data = shape.FirstData();
        if (data is null)
            return content.Find(row => row.Number < end && IsWide(row)) ?? content.Find(row => row.Number < end);

        var above = content.FindAll(row => row.Number < Math.Min(data.Number, end));
        var wide = above.FindAll(row => IsWide(row) && !IsUnitsOfRowAbove(row));
        var upToData = content.FindAll(row => row.Number <= data.Number && row.Number < end);
        var numbered = upToData.FindLast(row => NumberedNames.Fit(row, shape, hasRival: wide.Count > 0));
        if (numbered is not null && !wide.Exists(row => row.Number > numbered.Number))
            return numbered;
        if (above.FindLast(row => RowNames.Precede(row, content, separator)) is { } shifted)
            return shifted;
        if (wide.Count > 0)
            return Best(wide, data);

        var fallback = Commented(data) ?? above.FindLast(IsPartlyNamed) ?? BelowDetails(data) ?? NamedByKey(data);
        return fallback?.Number < end ? fallback : null;
    }

    /// <summary>Such as "about 5", "&lt;0.1" or "#DIV/0!", which is more likely the first value than a name.</summary>
    private static bool IsSpoiltNumber(string cell) =>
        Cell.IsError(cell) || cell.Split(' ').Any(word => word.Any(char.IsDigit) && !word.Any(char.IsLetter));

    private bool IsWide(DataRow row)
    {
        if (row.IsUnits || row.IsRule || !row.Cells.Any(shape.IsWord))
            return false;
        if (separator == ' ')
            return row.Filled == shape.Width && !row.Cells.Any(Vocabulary.IsConnective);
        var corner = row[0] == "" ? 1 : 0;
        return row.Filled + corner >= shape.Width;
    }

    private bool IsAllWords(DataRow row) =>
        row.Cells.All(cell => cell == "" || shape.IsWord(cell)) && !row.First.EndsWith(':');

    private DataRow Best(List<DataRow> wide, DataRow data)
    {
        var names = wide.FindAll(IsAllWords);

        // Any title fits a table of one column, and any of the right length fits one between spaces.
        if (names.Count > 0 && (separator == ' ' || data.Cells.Length == 1))
            return names.FindLast(row => !IsSpoiltNumber(row.First)) ?? names[^1];

        // As in "time,1,2", where the channels are numbered.
        names = wide.FindAll(row => IsAllWords(row) || NamesAxis(row));
        if (names.Count == 0)
            names = wide;
        var start = BlockStart(names[^1], wide);
        return names
            .Where(row => row.Number >= start)
            .OrderByDescending(IsAllWords)
            .ThenByDescending(row => row.Filled > 1)
            .ThenByDescending(row => row.IsSpaced == data.IsSpaced)
            .ThenByDescending(row => Math.Min(row.Filled, data.Cells.Length))
            .ThenByDescending(NamesAxis)
            .First();
    }

    private bool NamesAxis(DataRow row) =>
        shape.HasValuedKey && Vocabulary.IsAxisName(row[shape.Key]) && !row.First.EndsWith(':');

    /// <summary>
    /// A blank row parts the header from what is above. So does a short row, where the data start with values and it
    /// cannot be one of them.
    /// </summary>
    private long BlockStart(DataRow last, List<DataRow> wide)
    {
        bool Parts(DataRow row) =>
            row.IsBlank || (shape.HasValuedKey && row.IsContent && !IsWide(row) && !UnitRows.IsMostlyUnits(row));
        var start = sample.FindLast(row => row.Number < last.Number && Parts(row))?.Number ?? 0;
        return Math.Max(start, wide[0].Number);
    }

    private bool IsUnitsOfRowAbove(DataRow row)
    {
        if (!UnitRows.IsMostlyUnits(row))
            return false;
        var upper = sample.FindLast(other => other.Number < row.Number && !other.IsBlank && !other.IsRule);
        if (upper is null)
            return false;
        var names = upper.Uncommented(separator);
        if (!IsWide(names) || (separator != ' ' && names.IsSpaced != row.IsSpaced))
            return false;
        if (upper.HasHash || sample.Exists(other => other.Number == row.Number - 1 && other.IsBlank))
            return UnitRows.Weight(row) >= 2 && Vocabulary.IsAxisName(names.First);
        return AreUnitsBelow(names, row);
    }

    /// <summary>Below a title, "day count" or a lone "h" is more likely the header than its units.</summary>
    private bool AreUnitsBelow(DataRow names, DataRow units)
    {
        var mayBeTitle =
            separator is ' ' or null && char.IsUpper(names.First[0]) && !Vocabulary.IsAxisName(names.First);
        var isOneWord = names.Filled == 1 && !names.First.Contains(' ');
        return UnitRows.Weight(units)
            >= (
                isOneWord ? 1
                : mayBeTitle ? 2
                : 0
            );
    }

    /// <summary>NumPy and gnuplot write the header as a comment, directly above the data or their units.</summary>
    private DataRow? Commented(DataRow data)
    {
        var lines = sample
            .Where(row => row.Number < data.Number)
            .Select(row => row.Uncommented(separator))
            .Where(row => row.Extent > 0 && !row.IsRule)
            .ToList();
        bool Fits(DataRow row) =>
            row.HasHash
            && row.Extent >= data.Extent
            && row.Extent <= data.Cells.Length
            && row.Cells.Any(shape.IsWord)
            && !row.First.EndsWith(':')
            && !row.Cells.Any(Vocabulary.IsConnective);

        // Rows that start with missing values are data too, though they cannot show it.
        while (lines is [.., { HasHash: false } last] && !last.Cells.Any(shape.IsWord))
            lines.RemoveAt(lines.Count - 1);
        if (lines is [.., var names, var units] && Fits(names) && UnitRows.IsMostlyUnits(units))
        {
            if (AreUnitsBelow(names, units) && (UnitRows.Weight(units) > 0 || Vocabulary.IsAxisName(names.First)))
                return names;
        }
        return lines.Count > 0 && Fits(lines[^1]) ? lines[^1] : null;
    }

    /// <summary>A header may leave columns without a name, but a lone cell over several columns is a title.</summary>
    private bool IsPartlyNamed(DataRow row)
    {
        if (row.IsUnits || row.IsRule || row.HoldsValue || !row.Cells.Any(shape.IsWord))
            return false;
        if (separator == ' ' && (row.Filled < shape.Width || row.Cells.Any(Vocabulary.IsConnective)))
            return false;
        var named = shape.Valued.Count(column => row[column] != "");
        return named == shape.Valued.Count || (named > 0 && (row.Filled > 1 || !row.First.Contains(' ')));
    }

    /// <summary>
    /// Where labels start the rows, a detail such as "Year,2024" looks like data until the header comes.
    /// </summary>
    private DataRow? BelowDetails(DataRow data)
    {
        var header = content.Find(row => row.Number > data.Number && IsWide(row) && !shape.IsData(row));
        if (header is null || shape.HasValuedKey || !IsAllWords(header))
            return null;
        var followsGap = sample.Exists(row => row.Number == header.Number - 1 && row.IsBlank);
        return header != content[^1] && (followsGap || Vocabulary.IsKeyName(header.First)) ? header : null;
    }

    /// <summary>As in "Region,1,2,3", which but for its first word could be data.</summary>
    private DataRow? NamedByKey(DataRow data)
    {
        var isUnique = content.Count(row => row.First == data.First) == 1;
        return isUnique && data.First.Length > 1 && data.First.All(char.IsLetter) && Vocabulary.IsKeyName(data.First)
            ? data
            : null;
    }
}
