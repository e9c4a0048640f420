namespace Probabilistic.InputOutput;

/// <summary>The trimmed cells of one row, numbered as an editor or a spreadsheet shows it.</summary>
internal sealed record DataRow(long Number, string[] Cells)
{
    public const int MostCells = 500_000;

    /// <summary>How many cells were in quotes. A row of quoted empty cells is missing values, not a blank.</summary>
    public int Quoted { get; init; }

    public bool StartsQuoted { get; init; }

    /// <summary>Whether it starts with a # outside quotes, as a comment does.</summary>
    public bool HasHash { get; init; }

    /// <summary>Whether a space follows a separator, as it follows a comma in a title.</summary>
    public bool IsSpaced { get; init; }

    /// <summary>Whether the last cell opens a quote that is not closed properly.</summary>
    public bool IsUnclosed { get; init; }

    public bool IsBlank => Quoted == 0 && Extent == 0;

    public bool IsContent => !IsBlank && !HasHash;

    public bool HoldsValue => Cells.Any(Cell.IsValue);

    public int Filled => Cells.Count(cell => cell.Length > 0);

    /// <summary>The number of cells up to the last filled one.</summary>
    public int Extent => Array.FindLastIndex(Cells, cell => cell.Length > 0) + 1;

    public string First => Array.Find(Cells, cell => cell.Length > 0) ?? "";

    public string Shown => Cell.Shown(string.Join(", ", Cells));

    /// <summary>Whether it is a line drawn with dashes or the like.</summary>
    public bool IsRule =>
        Cells.Any(cell => cell.Length >= 3) && Cells.All(cell => !cell.AsSpan().ContainsAnyExcept("-=+"));

    public string this[int column] => column < Cells.Length ? Cells[column] : "";

    /// <summary>A comment's cells without its mark, and without a label such as "Columns:".</summary>
    public DataRow Uncommented(char? separator)
    {
        if (!HasHash)
            return this;
        var first = Cells[0].TrimStart('#').Trim();
        if (separator != ' ')
            return first == "" && Extent > 1 ? this : this with { Cells = [first, .. Cells[1..]] };
        string[] cells = first == "" ? Cells[1..] : [first, .. Cells[1..]];
        var isLabelled = cells.Length > 1 && cells[0].ToUpperInvariant() is "COLUMNS:" or "FIELDS:";
        return this with { Cells = isLabelled ? cells[1..] : cells };
    }
}
