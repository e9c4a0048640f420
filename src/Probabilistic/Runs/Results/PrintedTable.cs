namespace Probabilistic.Runs;

/// <summary>Results as plain text.</summary>
internal static class PrintedTable
{
    /// <param name="headline">The lines above the table.</param>
    /// <param name="rows">The headings, then the rows, each with its name first. Headings alone give no table.</param>
    /// <param name="warnings">What follows it.</param>
    public static string Of(IEnumerable<string> headline, string[][] rows, IEnumerable<string> warnings)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string Padded(string cell, int column) => column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column]);
        var table = rows.Length > 1 ? rows.Select(row => string.Join("  ", row.Select(Padded))) : [];
        return string.Join('\n', [.. headline, .. table, .. warnings.Select(warning => $"Warning: {warning}")]);
    }
}
