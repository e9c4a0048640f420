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
        Rows = content;
        var late = content[(content.Count / 2)..];

        // In a short file, the later half can reach up into the settings above the header.
        var names = late.FindLastIndex(row => row.Filled > 1 && row.Cells.All(cell => cell == "" || IsWord(cell)));
        List<DataRow>[] choices = [late[(names + 1)..], late, content];
        Typical = choices.Select(rows => rows.FindAll(row => row.HoldsValue)).FirstOrDefault(Enumerable.Any) ?? late;
        Width = Typical.CountBy(row => row.Filled).MaxBy(group => (group.Value, group.Key)).Key;
        Valued = [.. Enumerable.Range(0, Typical[^1].Cells.Length).Where(HoldsReadings)];
        Key = Typical.Min(row => Array.IndexOf(row.Cells, row.First));
    }

    public List<DataRow> Rows { get; }

    public List<DataRow> Typical { get; }

    /// <summary>The usual number of filled cells.</summary>
    public int Width { get; }

    /// <summary>The columns of numbers or dates.</summary>
    public List<int> Valued { get; }

    /// <summary>The first column in use.</summary>
    public int Key { get; }

    /// <summary>Whether that column holds text.</summary>
    public bool IsLabelled => !Valued.Contains(Key);

    public bool IsWord(string cell) => Cell.IsWord(cell, options);

    /// <summary>The words that a row has where the data have numbers.</summary>
    public string[] Words(DataRow row) => [.. Valued.Select(column => row[column]).Where(IsWord)];

    /// <summary>A row that starts with a value is data whatever else it holds, so that faults never pass as titles.</summary>
    public bool IsData(DataRow row)
    {
        var words = Words(row);
        var hasReadings = row.HoldsValue ? words.All(Cell.IsWithheld) : words.Length == 0 && Valued.Count > 0;
        var isLikeData = Cell.IsValue(row.First) || (hasReadings && (IsLabelled || !IsWord(row.First)));
        return isLikeData && row.Filled >= Width && !row.First.EndsWith(':');
    }

    private bool HoldsReadings(int column)
    {
        var given = Typical.Select(row => row[column]).Where(cell => !Cell.IsMissing(cell, options)).ToList();
        return 2 * given.Count(cell => Cell.IsValue(cell) || Cell.IsWithheld(cell)) > given.Count;
    }
}
