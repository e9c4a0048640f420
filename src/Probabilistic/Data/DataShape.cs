namespace Probabilistic.Data;

/// <summary>What a table's rows of data look like. Titles come first, so it is learnt from the later rows.</summary>
internal sealed class DataShape
{
    private readonly List<DataRow> content;
    private readonly char? separator;
    private readonly ReadOptions options;
    private readonly string? keyPattern;

    /// <param name="content">At least one row, and no blanks or comments.</param>
    /// <param name="separator">Null for one column, and for a workbook.</param>
    /// <param name="options">For the markers of missing values.</param>
    public DataShape(List<DataRow> content, char? separator, ReadOptions options)
    {
        this.content = content;
        this.separator = separator;
        this.options = options;
        Typical = LaterRows();
        Width = Typical.CountBy(row => row.Filled).MaxBy(group => (group.Value, group.Key)).Key;
        Valued = [.. Enumerable.Range(0, Typical[^1].Cells.Length).Where(HoldsReadings)];
        Key = Typical.Min(row => Array.IndexOf(row.Cells, row.First));
        HasValuedKey = Valued.Contains(Key);
        if (!HasValuedKey)
            keyPattern = CommonPattern();
    }

    public List<DataRow> Typical { get; }

    /// <summary>The usual number of filled cells.</summary>
    public int Width { get; }

    /// <summary>The columns of numbers or dates.</summary>
    public List<int> Valued { get; }

    /// <summary>The first column in use, which most often labels the rows.</summary>
    public int Key { get; }

    public bool HasValuedKey { get; }

    public bool IsWord(string cell) => Cell.IsWord(cell, options);

    public bool IsMissing(string cell) => Cell.IsMissing(cell, options);

    /// <summary>The first row that is surely data, or else the first with any value.</summary>
    public DataRow? FirstData()
    {
        // Where the data start with a value, details such as "Samples 3 3" above a row of names are none of them.
        var opening = content.TakeWhile(row => HasValuedKey && !Cell.IsValue(row.First));
        var names = opening.LastOrDefault(row =>
            row.Filled > 1 && row.Filled >= Width && IsAllWords(row) && !IsData(row)
        );
        return content.Find(row => row.Number > (names?.Number ?? 0) && IsData(row))
            ?? content.Find(row => row.HoldsValue);
    }

    public bool IsAllWords(DataRow row) => row.Cells.All(cell => cell == "" || IsWord(cell));

    public bool IsData(DataRow row)
    {
        if (row.Filled < Width || row.First.EndsWith(':'))
            return false;

        // Whatever else it holds, so that faulty data are never passed over as titles.
        if (separator != ' ' && Cell.IsValue(row.First))
            return true;
        var words = Valued.FindAll(column => IsWord(row[column]));
        if (words.Count == 0)
            return row.HoldsValue;
        if (HasKeyLikeData(row))
            return true;
        if (Width > 1 && Vocabulary.IsKeyName(row.First) && row.First.Length > 1)
            return false;
        return words.TrueForAll(column => IsStandIn(row, column)) && !NamesClasses(row, words);
    }

    /// <summary>Whether its label is built as those of the data are, as "2024-W51" and "2025-W02".</summary>
    public bool HasKeyLikeData(DataRow row) => keyPattern is not null && Pattern(row[Key]) == keyPattern;

    /// <summary>Whether a word stands in for a number: it is known to, or it does so again further down.</summary>
    public bool IsStandIn(DataRow row, int column)
    {
        if (Vocabulary.IsWithheld(row[column]))
            return true;

        // A header that is repeated on each page has its own first cell again too.
        return content.Exists(other =>
            other.Number > row.Number
            && other[column] == row[column]
            && (Width == 1 || other[Key] != row[Key])
            && (Width == 1 || !HasValuedKey || Cell.IsValue(other[Key]))
        );
    }

    private static bool IsReading(string cell) => Cell.IsValue(cell) || Vocabulary.IsWithheld(cell);

    private static string Pattern(string cell) =>
        string.Concat(cell.Select(letter => char.IsAsciiDigit(letter) ? '0' : letter));

    /// <summary>
    /// "&lt;65" beside "≥65" are the names of classes, where withheld counts would share a bound's sign.
    /// </summary>
    private static bool NamesClasses(DataRow row, List<int> words) =>
        !row.HoldsValue
        && words.Exists(column => row[column][0] is '<' or '≤')
        && words.Exists(column => row[column][0] is '>' or '≥');

    private List<DataRow> LaterRows()
    {
        var late = content[(content.Count / 2)..];

        // In a short file, the later half can reach up into the details above the header.
        var lastNames = late.FindLastIndex(row => row.Filled > 1 && IsAllWords(row));
        var below = late[(lastNames + 1)..];
        List<DataRow>[] choices = [below, late, content];
        return choices.Select(rows => rows.FindAll(HoldsReading)).FirstOrDefault(rows => rows.Count > 0) ?? late;
    }

    private static bool HoldsReading(DataRow row) =>
        row.HoldsValue || row.Cells.Any(cell => cell.Any(char.IsAsciiDigit) && Vocabulary.IsWithheld(cell));

    private bool HoldsReadings(int column)
    {
        var given = Typical.Select(row => row[column]).Where(cell => !IsMissing(cell)).ToList();
        return 2 * given.Count(IsReading) > given.Count;
    }

    /// <summary>Only a pattern with several digits counts, as a name such as "x1" may well have one.</summary>
    private string? CommonPattern()
    {
        var (pattern, count) = Typical.CountBy(row => Pattern(row[Key])).MaxBy(group => group.Value);
        return 2 * count > Typical.Count && pattern.Count(letter => letter == '0') >= 3 ? pattern : null;
    }
}
