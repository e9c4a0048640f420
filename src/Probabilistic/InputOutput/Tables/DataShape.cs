namespace Probabilistic.InputOutput;

/// <summary>What a table's rows of data look like. Titles come first, so it is learnt from the later rows.</summary>
internal sealed class DataShape
{
    private readonly ReadOptions options;

    /// <param name="content">At least one row, and no blanks or comments.</param>
    /// <param name="options">For the markers of missing values.</param>
    public DataShape(List<DataRow> content, ReadOptions options)
    {
        this.options = options;
        Typical = LaterRows(content);
        Width = Typical.CountBy(row => row.Filled).MaxBy(group => (group.Value, group.Key)).Key;
        Valued = [.. Enumerable.Range(0, Typical[^1].Cells.Length).Where(HoldsReadings)];
        Key = Typical.Min(row => Array.IndexOf(row.Cells, row.First));
        IsLabelled = !Valued.Contains(Key);
    }

    public List<DataRow> Typical { get; }

    /// <summary>The usual number of filled cells.</summary>
    public int Width { get; }

    /// <summary>The columns of numbers or dates.</summary>
    public List<int> Valued { get; }

    /// <summary>The first column in use.</summary>
    public int Key { get; }

    /// <summary>Whether that column holds text.</summary>
    public bool IsLabelled { get; }

    public bool IsWord(string cell) => Cell.IsWord(cell, options);

    /// <summary>Whether it is as wide as the data, holds a reading, and has words only where they have.</summary>
    public bool IsData(DataRow row)
    {
        if (row.Filled < Width || row.First.EndsWith(':'))
            return false;

        // Whatever else it holds, so that faulty data are never passed over as titles.
        if (Cell.IsValue(row.First))
            return true;
        if (!IsLabelled && IsWord(row.First))
            return false;
        string[] cells = [.. Valued.Select(column => row[column]).Where(cell => cell != "")];
        string[] words = [.. cells.Where(IsWord)];
        if (words.Length == 0)
            return row.HoldsValue || cells.Length > 0;
        var areWithheld = words.All(word =>
            word[0] == '<' || (row.HoldsValue && (word == "-" || Vocabulary.IsWithheld(word)))
        );
        return areWithheld && !Vocabulary.IsKeyName(row.First);
    }

    private static bool IsReading(string cell) => Cell.IsValue(cell) || Vocabulary.IsWithheld(cell);

    private List<DataRow> LaterRows(List<DataRow> content)
    {
        static bool HoldsNumber(DataRow row) => row.Cells.Any(cell => cell.Any(char.IsAsciiDigit) && IsReading(cell));
        var late = content[(content.Count / 2)..];

        // In a short file, the later half can reach up into the details above the header.
        var names = late.FindLastIndex(row => row.Filled > 1 && row.Cells.All(cell => cell == "" || IsWord(cell)));
        List<DataRow>[] choices = [late[(names + 1)..], late, content];
        return choices.Select(rows => rows.FindAll(HoldsNumber)).FirstOrDefault(rows => rows.Count > 0) ?? late;
    }

    private bool HoldsReadings(int column)
    {
        var given = Typical.Select(row => row[column]).Where(cell => !Cell.IsMissing(cell, options)).ToList();
        return 2 * given.Count(IsReading) > given.Count;
    }
}
