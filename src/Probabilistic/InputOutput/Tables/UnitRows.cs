using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>Tells rows of units from names and from data, by the form of their cells.</summary>
internal static partial class UnitRows
{
    /// <summary>2 for a row with a cell such as "m3/s" or "[kg]", 1 for one of mostly short symbols, and else 0.</summary>
    public static int Evidence(string[] cells) =>
        cells.Any(cell => Compound().IsMatch(cell) && !Cell.IsWithheld(cell)) ? 2
        : 2 * cells.Count(Symbol().IsMatch) > cells.Count(cell => cell != "") ? 1
        : 0;

    /// <summary>Whether a row between the header and the numbers is to be skipped. Null if that cannot be told.</summary>
    public static bool? IsUnits(DataRow row, DataShape shape)
    {
        var words = shape.Words(row);
        if (row.IsRule && row.Filled > 1 && words.Length > 0)
            return true;
        var key = row[shape.Key];
        var lacksLabel = shape.IsLabelled && key is "" or "-" && row.HoldsValue;
        bool IsFlag(string word) =>
            (word != "-" && Cell.IsWithheld(word))
            || shape.Typical.Exists(other => other.Number > row.Number && other.Cells.Contains(word));
        if (words.All(IsFlag) && !lacksLabel)
            return false;

        // A ratio's unit is 1, or another power of ten.
        string[] values = [.. shape.Valued.Select(column => row[column]).Where(Cell.IsValue)];
        if (values.Any(value => !double.IsInteger(Math.Log10(Cell.Number(value) ?? 0))))
            return Cell.IsValue(key) || shape.IsLabelled || words.SequenceEqual([key]) ? false : null;

        // A dash, or a word beside a label or alone, may stand for a missing number.
        var evidence = Evidence(words);
        var hasKey = Cell.IsValue(key) || (shape.IsLabelled && key is [var first, ..] && char.IsLetter(first));
        var isAllSymbols = values.Length == 0 && evidence > 0 && words.Distinct().Count(word => word.Length > 1) > 1;
        if (evidence == 2 || isAllSymbols)
            return true;
        if (hasKey || shape.Width == 1)
            return evidence == 1 && values.Length > 0 && !shape.IsLabelled ? null : false;
        if (!words.All(word => word == "-"))
            return evidence > 0 || values.Length == 0 ? true : null;

        // A row of dashes would have its time or its label if it were data.
        List<double?> keys = [.. shape.Rows.Skip(1).Select(other => Cell.Number(other[shape.Key]))];
        var isKeyed = keys.Count > 2 && !keys.Zip(keys[1..]).Any(pair => pair.First >= pair.Second);
        return isKeyed && values.Length == 0 ? true : null;
    }

    [GeneratedRegex(@"^(?:\[.+\]|\(.+\)|[%‰°º].?.?|10\^.+|[\w.^*·µ-]{1,6}(?:[/^][\w.^*·-]{1,6})+)$")]
    private static partial Regex Compound();

    // Three plain letters are more often a name, and so are the letters that stand for variables.
    [GeneratedRegex(@"^(?![iknprtuxyz]$|id$)(?:\S{1,2}|[^aeiou\s]{3}|[kMG]Pa|min|sec|[Dd]eg.?.?)$")]
    private static partial Regex Symbol();
}
