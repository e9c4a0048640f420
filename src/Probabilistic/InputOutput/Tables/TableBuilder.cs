namespace Probabilistic.InputOutput;

/// <summary>Sorts the rows below a header into columns, and refuses those that do not fit.</summary>
internal sealed class TableBuilder(TableLayout layout, ReadOptions options)
{
    private const string CommentAdvice = "If the row is not data, start it with '# '.";

    private readonly DataRow header = layout.Header;
    private readonly List<DataColumn> columns = [];

    // Noted only where rows were skipped: from this index on, a row's number is its index plus the offset.
    private readonly List<(int Index, long Offset)> offsets = [];
    private readonly int needed = layout.LeastCells;

    public Table Build(IEnumerable<DataRow> rows)
    {
        layout.CheckSettled();
        AddColumns();

        // In a table of results, "mean" and "total" are names like any other.
        var totals = options.KeepTotals || header[0] == "variable" ? null : new Totals(columns, options);
        var hasData = false;
        long? blank = null;
        long? doubtful = null;
        var followsBlank = false;
        var body = rows.Where(row => row.Number >= layout.FirstDataRow && !IsComment(row));
        foreach (var row in RepeatedHeadings.Without(body, layout))
        {
            if (row.IsBlank)
            {
                if (options.KeepBlankRows == true)
                    Add(row);
                // An empty line cannot be a row of several cells.
                else if (row.Cells.Length >= needed || needed == 1)
                    blank ??= row.Number;
                followsBlank = true;
                continue;
            }
            CheckQuotes(row);
            CheckWidth(row);
            Add(row);
            totals?.Note(row, followsBlank);
            hasData = true;
            doubtful = blank;
            followsBlank = false;
        }

        if (!hasData && options.FirstDataRow is { } first)
            throw TableLayout.PastTheEnd(first);
        columns.RemoveAll(column => column.IsEmpty && header[column.Position - 1] == "");
        totals?.Check();
        if (doubtful is not null && options.KeepBlankRows is null)
            CheckGap(doubtful.Value);
        return new(columns, header.Number, layout.Separator, hasEncoding: options.Encoding is not null);
    }

    private void AddColumns()
    {
        CheckQuotes(header);
        if (header.Cells.Length == 0)
            throw new FormatException(
                Invariant($"Row {header.Number} has no names. Set HeaderRow to the row that has.")
            );
        foreach (var (index, name) in header.Cells.Index())
        {
            if (name.Any(IsBinary))
                throw Cell.Fault(
                    header.Number,
                    Invariant($"{index + 1}"),
                    name,
                    "which is not text. If the file is a table, set Encoding."
                );
            columns.Add(new(name == "" ? Invariant($"column {index + 1}") : Cell.Text(name), index + 1, RowNumber));
        }
    }

    private void CheckGap(long row)
    {
        if (columns.Count == 1 || !columns.Exists(LabelsRows))
            throw new FormatException(
                Invariant($"Row {row} is blank, which may be a gap in the layout or a missing value of ")
                    + $"column '{Cell.Shown(columns.FirstOrDefault()?.Name)}'. "
                    + "Set KeepBlankRows: true for missing, false to skip."
            );
    }

    private static bool IsBinary(char letter) =>
        char.IsControl(letter) && !char.IsWhiteSpace(letter) && letter != Cell.Typed;

    private void Add(DataRow row)
    {
        var index = columns[0].Count;

        // A cell that the file leaves out still takes a byte.
        BoundedStream.Check((long)index * columns.Count, options.MaxBytes);
        if (offsets.Count == 0 || offsets[^1].Offset != row.Number - index)
            offsets.Add((index, row.Number - index));
        for (var i = 0; i < columns.Count; i++)
            columns[i].Add(row[i]);
    }

    private long RowNumber(int index) => index + offsets.FindLast(entry => entry.Index <= index).Offset;

    private bool IsComment(DataRow row)
    {
        if (!row.HasHash)
            return false;
        if (columns[0].Count == 0 && !row.Uncommented(layout.Separator).HoldsValue)
            return true;
        var first = row[0];
        if (
            first is "#" or ['#', ' ' or '\t', ..]
            || first.StartsWith("## ", StringComparison.Ordinal)
            || (row.Filled == 1 && (needed > 1 || first.Any(char.IsLetter)))
            || row.Cells.Length < needed
        )
            return true;
        throw Cell.Fault(
            row.Number,
            $"'{Cell.Shown(columns[0].Name)}'",
            first,
            $"which may be data or start a comment. If it is data, put it in quotes. {CommentAdvice}"
        );
    }

    private static void CheckQuotes(DataRow row)
    {
        if (row.IsUnclosed)
            throw Cell.Fault(
                row.Number,
                Invariant($"{row.Cells.Length}"),
                row.Cells[^1],
                "whose quote is not closed at the end of a cell."
            );
    }

    private void CheckWidth(DataRow row)
    {
        if (row.Extent > columns.Count)
            throw Cell.Fault(
                row.Number,
                Invariant($"{row.Extent}"),
                row[row.Extent - 1],
                Invariant($"but the header ends at column {columns.Count}. ")
                    + "Put quotes round cells that hold the separator, or set Separator or HeaderRow. "
                    + ByPlace()
            );
        if (row.Cells.Length < needed)
            throw new FormatException(
                Invariant($"Row {row.Number} ends with '{Cell.Shown(row.Cells[^1])}', before column ")
                    + Invariant($"'{Cell.Shown(columns[row.Cells.Length].Name)}'. ")
                    + $"Write NA for missing values, or set Separator or HeaderRow. {CommentAdvice} "
                    + ByPlace()
            );
    }

    private string ByPlace() =>
        header.Number == 0
            ? "If the data start further down, set FirstDataRow."
            : Invariant($"To do without the names, set HeaderRow = 0 and FirstDataRow = {layout.FirstDataRow}.");

    /// <summary>
    /// Whether every row has a name, a date or a rising number here. A row of missing values would have one too.
    /// </summary>
    private bool LabelsRows(DataColumn column)
    {
        var before = double.NegativeInfinity;
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            if (Cell.IsMissing(cells.Current, options))
                return false;
            if (Cell.Number(cells.Current) is not { } value)
                continue;
            if (value <= before)
                return false;
            before = value;
        }
        return true;
    }
}
