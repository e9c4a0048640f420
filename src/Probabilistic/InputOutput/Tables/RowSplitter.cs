using System.Text;

namespace Probabilistic.InputOutput;

/// <summary>
/// Splits lines into cells. A quote counts only at the start of a cell, so an inch mark or a comment cannot swallow
/// rows.
/// </summary>
/// <param name="lines">The lines, without their ends.</param>
/// <param name="number">The number of lines before them.</param>
/// <param name="separator">A space for runs of spaces and tabs; null for one column.</param>
internal sealed class RowSplitter(IEnumerator<string> lines, long number, char? separator)
{
    private const int LongestQuote = 1 << 20;

    private readonly List<string> cells = [];
    private string line = "";
    private int at;

    private bool AtCellEnd => at == line.Length || line[at] == separator || (separator == ' ' && line[at] == '\t');

    public IEnumerable<DataRow> Rows()
    {
        while (NextLine())
            yield return Split();
    }

    private DataRow Split()
    {
        var start = number;
        var hash = line.AsSpan().TrimStart(separator == ' ' ? " \t" : " ").StartsWith('#');
        var quoted = 0;
        bool startsQuoted = false;
        bool spaced = false;
        bool unclosed = false;
        cells.Clear();
        for (; at <= line.Length && !unclosed; at++)
        {
            if (cells.Count > DataRow.MostCells)
                throw TooWide(start);
            spaced |= at > 0 && at < line.Length && line[at] == ' ';
            SkipSpaces();
            if (separator == ' ' && at == line.Length)
                break;
            if (at < line.Length && line[at] == '"')
            {
                var opened = line;
                var openedAt = at;
                var openedOn = number;
                if (Quoted(mayContinue: !hash, out var ended) is { } cell)
                {
                    quoted++;
                    startsQuoted |= cells.Count == 0;
                    cells.Add(cell);
                    continue;
                }
                unclosed = !ended || number != openedOn;
                line = opened;
                at = openedAt;
            }
            var from = at;
            while (!AtCellEnd)
                at++;
            cells.Add(line.AsSpan(from, at - from).Trim('\0').Trim().ToString());
        }
        return new(start, [.. cells])
        {
            Quoted = quoted,
            StartsQuoted = startsQuoted,
            HasHash = hash && !Cell.IsError(cells[0]),
            IsSpaced = spaced,
            IsUnclosed = unclosed,
        };
    }

    /// <summary>Null if the quote never ends, or if more text follows it in the cell.</summary>
    private string? Quoted(bool mayContinue, out bool ended)
    {
        var text = new StringBuilder();
        ended = false;
        for (at++; !ended; )
        {
            var quote = line.IndexOf('"', at);
            if (quote < 0)
            {
                text.Append(line.AsSpan(at)).Append('\n');
                if (!mayContinue || text.Length > LongestQuote || !NextLine())
                    return null;
                continue;
            }
            text.Append(line, at, quote - at);
            at = quote + 1;
            ended = at == line.Length || line[at] != '"';
            if (!ended)
                text.Append(line[at++]);
        }
        if (separator != ' ')
            SkipSpaces();
        return AtCellEnd ? text.ToString().Trim() : null;
    }

    private static FormatException TooWide(long row) =>
        new(
            Invariant($"Row {row} has more than the limit of {DataRow.MostCells:N0} cells. ")
                + "If the file is a table, write each reading on a line of its own."
        );

    private void SkipSpaces()
    {
        while (at < line.Length && char.IsWhiteSpace(line[at]) && (separator == ' ' || line[at] != separator))
            at++;
    }

    private bool NextLine()
    {
        if (!lines.MoveNext())
            return false;
        line = lines.Current;
        at = 0;
        number++;
        return true;
    }
}
