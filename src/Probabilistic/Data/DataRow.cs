namespace Probabilistic.Data;

/// <summary>The trimmed cells of one row, numbered as an editor or a spreadsheet shows it.</summary>
internal sealed record DataRow(long Number, string[] Cells)
{
    /// <summary>Whether any cell was in quotes. A row of quoted empty cells is missing values, not a blank.</summary>
    public bool HasQuotes { get; init; }

    /// <summary>Whether it starts with a # outside quotes, as a comment does.</summary>
    public bool HasHash { get; init; }

    /// <summary>Whether a space follows a separator, as it follows a comma in a title.</summary>
    public bool IsSpaced { get; init; }

    /// <summary>Whether the last cell opens a quote that is not closed properly.</summary>
    public bool IsUnclosed { get; init; }

    public bool IsBlank => !HasQuotes && Extent == 0;

    public int Filled => Cells.Count(cell => cell.Length > 0);

    /// <summary>The number of cells up to the last filled one.</summary>
    public int Extent => Array.FindLastIndex(Cells, cell => cell.Length > 0) + 1;

    public string First => Array.Find(Cells, cell => cell.Length > 0) ?? "";

    /// <summary>Whether all of it is in brackets, as in "[s], (m3/s)".</summary>
    public bool IsUnits =>
        Extent > 0 && Cells.All(cell => cell is "" or "-" or ['[', .., ']'] or ['(', not (>= '0' and <= '9'), .., ')']);

    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}
