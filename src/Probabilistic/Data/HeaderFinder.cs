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
        {
            var best = Best(wide, data);
            return IsUnitsOfUnsplitNames(best) ? null : best;
        }

        var fallback = Commented(data)
            ?? above.FindLast(IsPartlyNamed)
            ?? BelowDetails(data)
            ?? NamedByKey(data)
            ?? NamedLikeStandIn(data);
        return fallback?.Number < end ? fallback : null;
    }

    /// <summary>Such as "about 5", "&lt;0.1" or "#DIV/0!", which is more likely the first value than a name.</summary>
    private static bool IsSpoiltNumber(string cell) =>
        Cell.IsError(cell) || cell.Split(' ').Any(word => word.Any(char.IsDigit) && !word.Any(char.IsLetter));

    /// <summary>
    /// Whether a comment reads as a sentence or a setting, though it may have a word for each column.
    /// </summary>
    private bool IsRemark(DataRow row)
    {
        if (row.First.EndsWith(':') || Vocabulary.HasConnective(row.Cells))
            return true;
        if (separator != ' ' || Vocabulary.IsKeyName(row.First))
            return false;
        return row.HoldsValue || (row.Filled > 2 && Vocabulary.IsSentenceCase(row.Cells));
    }

    private bool IsWide(DataRow row)
    {
        if (row.IsUnits || row.IsRule || !row.Cells.Any(shape.IsWord))
            return false;
        if (separator == ' ')
            return row.Filled == shape.Width && !Vocabulary.HasConnective(row.Cells);
        var corner = row[0] == "" ? 1 : 0;
        return row.Filled + corner >= shape.Width;
    }

    private bool IsAllWords(DataRow row) => shape.IsAllWords(row) && !row.First.EndsWith(':');

    private DataRow Best(List<DataRow> wide, DataRow data)
    {
        if (wide.Find(row => Vocabulary.IsKeyName(row.First)) is { } keyed)
            wide = wide.FindAll(row => row.Number <= keyed.Number || !MayBeFlaggedData(row));
        var names = wide.FindAll(IsAllWords);

        // Any title fits a table of one column, and any of the right length fits one between spaces.
        if (names.Count > 0 && (separator == ' ' || data.Cells.Length == 1))
            return names.FindLast(row => !IsSpoiltNumber(row.First)) ?? names[^1];

        // As in "time,1,2", where the channels are numbered.
        names = wide.FindAll(row => IsAllWords(row) || NamesAxis(row));
        if (names.Count == 0)
            names = wide;
        var start = BlockStart(names[^1]);
        var block = names.FindAll(row => row.Number >= start);

        // Many rows of two words are pairs of a setting and its value, and the header follows them.
        if (shape.HasValuedKey && shape.Width == 2 && block.Count > 2)
            block.Reverse();
        return block
            .OrderByDescending(IsAllWords)
            .ThenByDescending(row => row.Filled > 1)
            .ThenByDescending(row => row.IsSpaced == data.IsSpaced)
            .ThenByDescending(row => Math.Min(row.Filled, data.Cells.Length))
            .ThenByDescending(NamesAxis)
            .First();
    }

    /// <summary>As "North,x" or "South,1 to 4" may be.</summary>
    private bool MayBeFlaggedData(DataRow row) =>
        !shape.HasValuedKey
        && !Vocabulary.IsKeyName(row.First)
        && shape.Valued.Count > 0
        && shape.Valued.TrueForAll(column => Vocabulary.MayBeFlag(row[column]) || IsSpoiltNumber(row[column]));

    private bool FollowsGap(DataRow row) => sample.Exists(other => other.Number == row.Number - 1 && other.IsBlank);

    private bool NamesAxis(DataRow row) =>
        shape.HasValuedKey && Vocabulary.IsAxisName(row[shape.Key]) && !row.First.EndsWith(':');

    /// <summary>
    /// A blank row parts the header from what is above. So does a short row, where the data start with values and it
    /// cannot be one of them.
    /// </summary>
    private long BlockStart(DataRow last)
    {
        bool Parts(DataRow row) =>
            row.IsBlank || (shape.HasValuedKey && row.IsContent && !IsWide(row) && !UnitRows.IsMostlyUnits(row));
        return sample.FindLast(row => row.Number < last.Number && Parts(row))?.Number ?? 0;
    }

    private bool IsUnitsOfRowAbove(DataRow row)
    {
        if (!row.Cells.Any(cell => Vocabulary.UnitWeight(cell) is not null))
            return false;
        var upper = sample.FindLast(other => other.Number < row.Number && !other.IsBlank && !other.IsRule);
        if (upper is null)
            return false;
        var names = upper.Uncommented(separator);
        if (!IsWide(names) || IsSetting(names) || (separator != ' ' && names.IsSpaced != row.IsSpaced))
            return false;
        var namesAxis = Vocabulary.IsAxisName(names.First);
        if (upper.HasHash || FollowsGap(row))
            return namesAxis && UnitRows.IsMostlyUnits(row) && UnitRows.Weight(row) >= 2;
        if (UnitRows.IsMostlyUnits(row))
            return AreUnitsBelow(names, row);

        // One known unit is enough below what is plainly a header.
        return namesAxis
            && !Vocabulary.IsAxisName(row.First)
            && !Vocabulary.IsSentenceCase(names.Cells)
            && !names.HoldsValue;
    }

    /// <summary>Between spaces, names such as "time water level" cannot be told apart, while their units can.</summary>
    private bool IsUnitsOfUnsplitNames(DataRow row)
    {
        if (separator != ' ' || UnitRows.Weight(row) < 2 || row.Cells.Any(cell => Vocabulary.UnitWeight(cell) is null))
            return false;
        if (content.Find(other => other.Number == row.Number - 1) is not { HoldsValue: false } upper)
            return false;
        string[] words = [.. upper.Cells.SelectMany(cell => cell.Split())];
        return words.Length >= row.Filled
            && Vocabulary.IsAxisName(words[0])
            && !Vocabulary.HasConnective(words)
            && !Vocabulary.IsSentenceCase(words);
    }

    /// <summary>Such as "Date: 2024-01-31" or "Year,2024", but not "time,1,2", whose channels are numbered.</summary>
    private static bool IsSetting(DataRow row)
    {
        if (row.First.EndsWith(':'))
            return true;
        if (row.Filled == 1)
            return row.First.Contains(':') || row.First.Split([' ', '\t', ',', ';']).Any(Cell.IsValue);
        if (row.Filled > 2 || !row.HoldsValue)
            return false;
        return !(Vocabulary.IsAxisName(row.First) && row.Cells.Any(cell => Cell.Number(cell) < 100));
    }

    /// <summary>Below a title, "day count" or a lone "h" is more likely the header than its units.</summary>
    private bool AreUnitsBelow(DataRow names, DataRow units)
    {
        var mayBeTitle = separator is ' ' or null && char.IsUpper(names.First[0]);
        if (!mayBeTitle)
            return true;
        var weight = UnitRows.Weight(units);
        if (names.Filled == 1)
            return weight >= (names.First.Contains(' ') ? 2 : 1);
        var namesAxis = Vocabulary.IsAxisName(names.First) && !Vocabulary.IsSentenceCase(names.Cells);
        return namesAxis || (weight >= 2 && !Vocabulary.IsAxisName(units.First));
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
            && !IsRemark(row);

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
        if (separator == ' ' && (row.Filled < shape.Width || Vocabulary.HasConnective(row.Cells)))
            return false;
        var named = shape.Valued.Count(column => row[column] != "");
        var words = row.First.Split(' ');
        var isTitle =
            row.Filled == 1 && words.Length > 1 && (shape.Valued.Count > 2 || Vocabulary.HasConnective(words));
        return named == shape.Valued.Count || (named > 0 && !isTitle);
    }

    /// <summary>
    /// Where labels start the rows, a detail such as "Year,2024" looks like data until the header comes.
    /// </summary>
    private DataRow? BelowDetails(DataRow data)
    {
        var header = content.Find(row => row.Number > data.Number && IsWide(row) && !shape.IsData(row));
        if (header is null || shape.HasValuedKey || !IsAllWords(header))
            return null;

        return header != content[^1] && (FollowsGap(header) || Vocabulary.IsKeyName(header.First)) ? header : null;
    }

    /// <summary>As in "Region,1,2,3", which but for its first word could be data.</summary>
    private DataRow? NamedByKey(DataRow data)
    {
        var isUnique = content.Count(row => row.First == data.First) == 1;
        return isUnique && data.First.Length > 1 && data.First.All(char.IsLetter) && Vocabulary.IsKeyName(data.First)
            ? data
            : null;
    }

    /// <summary>A column may be called "missing", and nothing else in the file can name it.</summary>
    private DataRow? NamedLikeStandIn(DataRow data) =>
        data == content[0] && shape.IsAllWords(data) && data.Cells.All(cell => cell.All(char.IsLetter)) ? data : null;
}
