using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>Finds the row that names the columns, among the titles, comments and units above the data.</summary>
/// <param name="sample">The first rows of the file.</param>
/// <param name="shape">The shape of their data.</param>
/// <param name="separator">Null for one column, and for a workbook.</param>
internal sealed partial class HeaderFinder(List<DataRow> sample, DataShape shape, char? separator)
{
    private readonly List<DataRow> content = sample.FindAll(row => row.IsContent);

    /// <summary>The row before <paramref name="end"/> with the names, if any, and a lower one that is as likely.</summary>
    public (DataRow? Header, DataRow? Rival) Find(long end)
    {
        if ((content.Find(shape.IsData) ?? content.Find(row => row.HoldsValue)) is not { } data)
            return (content.Find(IsWide) ?? content[0], null);
        var above = sample.FindAll(row => row.Number < Math.Min(data.Number, end));
        var numbered = content.FindLast(row => row.Number <= data.Number && HasNumberedNames(row));
        if ((numbered ?? above.FindLast(row => LacksRowNames(row, content))) is { } unusual)
            return (unusual, null);

        var wide = above.Select(row => row.Uncommented(separator)).Where(IsWide).ToList();
        var firstPlain = wide.Find(row => !row.HasHash)?.Number;
        wide.RemoveAll(row =>
            row.HasHash
            && (row.Number > firstPlain || row.HoldsValue || IsPhrase(row) || row.Extent > data.Cells.Length)
        );
        if (wide.Count == 0)
            return (above.FindLast(row => row.IsContent && shape.Words(row).Length > 0 && IsPartlyNamed(row)), null);

        var header = wide[^1];
        DataRow? rival = null;
        foreach (var upper in Enumerable.Reverse(wide).Skip(1))
        {
            var lead = AgainstNames(header) - AsTitle(upper, header);
            if (lead == 0)
                lead = TimeName().Count(upper.First) - TimeName().Count(header.First);
            if (lead < 0)
                break;
            rival = lead == 0 ? header : rival;
            header = upper;
        }

        // Between spaces, names that hold spaces cannot be told apart, and their units must not stand in for them.
        var isUnits = UnitRows.Evidence(header.Cells) == 2 && header.Cells.All(cell => cell.Length < 6);
        return (isUnits && separator == ' ' && header.Number > content[0].Number ? null : header, rival);
    }

    /// <summary>R's write.table starts each row with a name in quotes, which the header has no cell for.</summary>
    public static bool LacksRowNames(DataRow header, List<DataRow> content)
    {
        var body = content.SkipWhile(row => row.Number <= header.Number);
        return header.Quoted == header.Cells.Length
            && body.All(row => row.StartsQuoted && row.Cells.Length == header.Cells.Length + 1)
            && body.Take(1).Any(row => row.Quoted < row.Cells.Length && row.Cells[^1] != "");
    }

    [GeneratedRegex(
        @"^(?i:t|x|time(?:stamp)?|date(?:time)?|year|month|week|day)(?!\p{L})",
        RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeName();

    private bool IsWide(DataRow row) =>
        !row.IsRule
        && row.Cells.Any(shape.IsWord)
        && (separator == ' ' ? row.Filled == shape.Width : row.Filled + (row[0] == "" ? 1 : 0) >= shape.Width);

    private bool IsPartlyNamed(DataRow row) =>
        separator != ' ' && !row.IsRule && !row.HoldsValue && (row.Filled > 1 || !row.First.Contains(' '));

    /// <summary>Whether it reads as a sentence or a setting, where spaces would divide either into cells.</summary>
    private bool IsPhrase(DataRow row)
    {
        if (separator != ' ')
            return row.First.EndsWith(':') || (shape.Width == 1 && row.First.Contains(' '));
        var isSentence =
            row.First is [var capital, _, ..]
            && char.IsUpper(capital)
            && row.Cells[1..].All(word => word.All(char.IsLower));
        return (isSentence && !(row.HasHash && TimeName().IsMatch(row.First)))
            || row.First.EndsWith(':')
            || row.Cells.Any(word => word is "and" or "of" or "the" or "for" or "by");
    }

    /// <summary>The evidence that the lower of two rows holds units or data.</summary>
    private int AgainstNames(DataRow row)
    {
        var words = shape.Words(row);
        var isWithheld = words.Length > 0 && words.All(Cell.IsWithheld);
        var isUnlikeNames = row.HoldsValue || words.Distinct().Count() < words.Length;
        return (isWithheld ? 2 : UnitRows.Evidence(words)) + (isUnlikeNames ? 1 : 0);
    }

    /// <summary>The evidence that the upper of two rows is a title or a setting.</summary>
    private int AsTitle(DataRow row, DataRow lower)
    {
        bool IsGap(DataRow other) => other.IsBlank || (!shape.IsLabelled && UnitRows.Evidence(other.Cells) == 0);
        var gap = sample.Count(other => other.Number > row.Number && other.Number < lower.Number && IsGap(other));
        var isUnlike = (row.IsSpaced && !lower.IsSpaced && separator != ' ') || row.Extent > lower.Cells.Length;
        return gap + (isUnlike ? 2 : 0) + (IsPhrase(row) || row.HasHash || row.HoldsValue ? 1 : 0);
    }

    /// <summary>Whether a row that looks like data has years or dates over other values, or a data frame's 0, 1, 2.</summary>
    private bool HasNumberedNames(DataRow row)
    {
        static bool IsDate(string cell) =>
            Cell.Number(cell) is { } year ? year is >= 1700 and <= 2200 && double.IsInteger(year) : Cell.IsValue(cell);

        var columns = shape.Valued.FindAll(column => column != shape.Key && Cell.IsValue(row[column]));
        var hasRival = content.Exists(other => other.Number < row.Number && IsWide(other));
        var below = shape.Typical.FindAll(other => other.Number > row.Number);
        if (Cell.IsValue(row[shape.Key]) || below.Count == 0 || columns.Count < (hasRival ? 3 : 2))
            return false;
        var numbers = columns.ConvertAll(column => Cell.Number(row[column]) ?? 0);
        if (
            columns.TrueForAll(column => IsDate(row[column]))
            && numbers.Zip(numbers[1..], (one, next) => Math.Abs(next - one)).Max() <= 25
        )
            return 2 * below.Count(other => columns.Exists(column => IsDate(other[column]))) < below.Count;
        return !hasRival
            && row[0] == ""
            && numbers[0] is 0 or 1
            && numbers.Index().All(name => name.Item == numbers[0] + name.Index);
    }
}
