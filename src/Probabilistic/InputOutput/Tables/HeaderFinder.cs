namespace Probabilistic.InputOutput;

/// <summary>Finds the row that names the columns, among the titles, comments and units above the data.</summary>
/// <param name="sample">The first rows of the file.</param>
/// <param name="shape">The shape of their data.</param>
/// <param name="separator">Null for one column, and for a workbook.</param>
internal sealed class HeaderFinder(List<DataRow> sample, DataShape shape, char? separator)
{
    private readonly List<DataRow> content = sample.FindAll(row => row.IsContent);

    /// <summary>The first row that is surely data, or else the first with any value.</summary>
    public DataRow? FirstData() => content.Find(shape.IsData) ?? content.Find(row => row.HoldsValue);

    /// <summary>Null if no row before <paramref name="end"/> can be the header.</summary>
    public DataRow? Find(long end)
    {
        var data = FirstData();
        var above = content.FindAll(row => row.Number < Math.Min(data?.Number ?? end, end));
        if (data is null)
            return above.Find(IsWide) ?? above.FirstOrDefault();

        var wide = above.FindAll(IsWide);
        var header = content.FindLast(row => row.Number <= data.Number && HasNumberedNames(row, wide))
            ?? above.FindLast(row => RowNames.Precede(row, content, separator))
            ?? Likeliest(wide, data)
            ?? Commented(data)
            ?? above.FindLast(IsPartlyNamed)
            ?? BelowDetails(data);
        return header?.Number < end ? header : null;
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

    /// <summary>Between spaces and in one column, a title such as "Time series" can start as a header does.</summary>
    private bool StartsWithKeyName(DataRow row)
    {
        if (separator == ' ' || row.Cells.Length == 1)
        {
            var isPhrase = row.First.AsSpan().ContainsAny(" \t,;") || (IsTitle(row) && !UnitRows.IsMostlyUnits(row));
            return Vocabulary.IsAxisName(row.First) && !isPhrase;
        }
        return shape.IsLabelled ? Vocabulary.IsKeyName(row.First) : Vocabulary.IsAxisName(row.First);
    }

    private bool IsTitle(DataRow row) => separator == ' ' && Vocabulary.IsSentenceCase(row.Cells);

    private static bool IsUnits(DataRow row) => UnitRows.IsMostlyUnits(row) && !Vocabulary.IsKeyName(row.First);

    /// <summary>A wrong choice gives wrong names, so asking for a column fails, with advice.</summary>
    private DataRow? Likeliest(List<DataRow> wide, DataRow data)
    {
        // Units follow a header. But any title fits one column, and settings come in pairs as two columns do.
        var followsSettings =
            shape is { Width: 2, IsLabelled: false }
            && wide.Count(row => !row.HoldsValue || StartsWithKeyName(row)) > 2;
        var takesLast = separator == ' ' || data.Cells.Length == 1 || followsSettings;
        var best = wide.OrderBy(IsUnits)
            .ThenBy(row => row.HoldsValue || row.First.EndsWith(':'))
            .ThenBy(MayBeFlaggedData)
            .ThenByDescending(GapAbove)
            .ThenBy(row => row.IsSpaced != data.IsSpaced)
            .ThenByDescending(row => Math.Min(row.Filled, data.Cells.Length))
            .ThenByDescending(StartsWithKeyName)
            .ThenBy(UnitRows.IsMostlyUnits)
            .ThenBy(row => takesLast ? -row.Number : row.Number)
            .FirstOrDefault();
        if (best is null || (IsUnits(best) && FollowsNames(best)))
            return null;
        return MayBeFlaggedData(best) ? Commented(best) ?? best : best;
    }

    /// <summary>Names in a comment, or with spaces in them, are no candidates, while their units are.</summary>
    private bool FollowsNames(DataRow units)
    {
        var upper = sample.Find(row => row.Number == units.Number - 1)?.Uncommented(separator);
        if (upper is not { HoldsValue: false } || !(upper.HasHash || separator == ' '))
            return false;
        string[] words = [.. upper.Cells.SelectMany(cell => cell.Split())];
        return words.Length >= units.Filled
            && Vocabulary.IsAxisName(words[0])
            && !Vocabulary.HasConnective(words)
            && (upper.HasHash || !Vocabulary.IsSentenceCase(words));
    }

    private bool MayBeFlaggedData(DataRow row) =>
        !Vocabulary.IsKeyName(row.First) && shape.Valued.TrueForAll(column => Vocabulary.MayBeFlag(row[column]));

    /// <summary>The last row above that is blank, or too short to be names, units or data.</summary>
    private long GapAbove(DataRow row)
    {
        bool IsShort(DataRow other) => other.IsContent && other.Filled < shape.Width && !UnitRows.IsMostlyUnits(other);
        bool IsGap(DataRow other) => other.IsBlank || (!shape.IsLabelled && IsShort(other));
        return sample.FindLast(other => other.Number < row.Number && IsGap(other))?.Number ?? 0;
    }

    /// <summary>Whether its names are years or dates over other values, or a data frame's 0, 1, 2.</summary>
    private bool HasNumberedNames(DataRow row, List<DataRow> rivals)
    {
        static bool IsDate(string cell) => Cell.IsValue(cell) && Cell.Number(cell) is null;
        static bool IsYear(string cell) => Cell.Text(cell).Length == 4 && Cell.Number(cell) is >= 1700 and <= 2200;

        var columns = shape.Valued.FindAll(column => column != shape.Key && Cell.IsValue(row[column]));
        var below = shape.Typical.FindAll(other => other.Number > row.Number);
        if (Cell.IsValue(row[shape.Key]) || below.Count == 0 || rivals.Exists(rival => rival.Number > row.Number))
            return false;
        if (columns.Count < (rivals.Count > 0 ? 3 : 2) || 2 * columns.Count < shape.Valued.Count)
            return false;

        string[] names = [.. columns.Select(column => row[column])];
        string[] cells = [.. below.SelectMany(other => columns.Select(column => other[column]))];
        if (names.All(IsDate))
            return !cells.Any(IsDate);
        double[] numbers = [.. names.Select(name => Cell.Number(name) ?? double.NaN)];
        double[] steps = [.. numbers.Zip(numbers.Skip(1), (one, next) => next - one)];
        var direction = steps.Sum() > 0 ? 1 : -1;
        var areInOrder = steps.Sum() != 0 && steps.All(step => direction * step is >= 0 and <= 25);
        if (names.All(IsYear))
            return areInOrder && 2 * cells.Count(IsYear) < cells.Length;
        var hasEmptyCorner = row[shape.Key] == "" && below.TrueForAll(other => other[shape.Key] != "");
        return rivals.Count == 0 && hasEmptyCorner && numbers[0] is 0 or 1 && steps.All(step => step == 1);
    }

    /// <summary>NumPy and gnuplot write the header as a comment, directly above the data or their units.</summary>
    private DataRow? Commented(DataRow data)
    {
        bool IsRemark(DataRow row) =>
            row.First.EndsWith(':')
            || Vocabulary.HasConnective(row.Cells)
            || (
                separator == ' '
                && !Vocabulary.IsKeyName(row.First)
                && (row.HoldsValue || (row.Filled > 2 && IsTitle(row)))
            );
        bool Fits(DataRow row) =>
            row.HasHash && row.Extent >= data.Extent && row.Extent <= data.Cells.Length && !IsRemark(row);

        var lines = sample
            .Where(row => row.Number < data.Number)
            .Select(row => row.Uncommented(separator))
            .Where(row => row.Cells.Any(shape.IsWord) && !row.IsRule)
            .ToList();
        if (lines is [.., var names, var units] && Fits(names) && IsUnits(units))
            return names;
        return lines is [.., var last] && Fits(last) ? last : null;
    }

    /// <summary>A header may leave columns without a name, but a lone phrase over several columns is a title.</summary>
    private bool IsPartlyNamed(DataRow row)
    {
        if (separator == ' ' || row.IsUnits || row.IsRule || row.HoldsValue || !row.Cells.Any(shape.IsWord))
            return false;
        var named = shape.Valued.Count(column => row[column] != "");
        var isTitle = row.Filled == 1 && row.First.Contains(' ');
        return named == shape.Valued.Count || (named > 0 && !isTitle);
    }

    /// <summary>Among labelled rows, a detail such as "Year,2024" and a header such as "Region,1,2" look like data.</summary>
    private DataRow? BelowDetails(DataRow data)
    {
        if (!shape.IsLabelled)
            return null;
        var words = content.Find(row => row.Number > data.Number && IsWide(row) && !row.HoldsValue);
        if (words is not null && words != content[^1])
            if (GapAbove(words) == words.Number - 1 || Vocabulary.IsKeyName(words.First))
                return words;
        var isName = data.First.Length > 1 && data.First.All(char.IsLetter) && Vocabulary.IsKeyName(data.First);
        return isName && content.Count(row => row.First == data.First) == 1 ? data : null;
    }
}
