namespace Probabilistic.Data;

/// <summary>Sorts the rows below a header into columns, and refuses those that do not fit.</summary>
internal sealed class TableBuilder(TableLayout layout, ReadOptions options)
{
    private const string CommentAdvice = "If the row is not data, start it with '# '.";

    private static readonly string[] TotalLabels =
    [
        "total",
        "totals",
        "grand total",
        "sum",
        "mean",
        "average",
        "summe",
        "gesamt",
    ];

    private readonly DataRow header = layout.Header;
    private readonly List<DataColumn> columns = [];

    // Noted only where rows were skipped: from this index on, a row's number is its index plus the offset.
    private readonly List<(int Index, long Offset)> offsets = [];
    private readonly int needed = layout.LeastCells;

    public Table Build(IEnumerable<DataRow> rows)
    {
        layout.CheckSettled();
        AddColumns();

        DataRow? previous = null;
        DataRow? last = null;
        long? blank = null;
        long? doubtful = null;
        int? afterGap = null;
        var followsBlank = false;
        foreach (var row in rows.Where(row => row.Number >= layout.FirstDataRow && !IsComment(row)))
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
            if (followsBlank)
                afterGap = columns[0].Count;
            Add(row);
            previous = last;
            last = row;
            doubtful = blank;
            followsBlank = false;
        }

        if (last is null && options.FirstDataRow is { } first)
            throw TableLayout.PastTheEnd(first);
        if (previous is not null)
            CheckLast(last!, previous);
        columns.RemoveAll(column => column.IsEmpty && header[column.Position - 1] == "");
        var endsBlank = followsBlank && options.KeepBlankRows == true;
        if (last is not null && !endsBlank && !HoldsResults(0))
            Totals.Check(columns, last, afterGap);
        if (doubtful is not null && options.KeepBlankRows is null)
            CheckGap(doubtful.Value);
        return new(columns, header.Number, layout.Separator);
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
        char.IsControl(letter) && !char.IsWhiteSpace(letter) && letter is not (Cell.Typed or Cell.Undecoded);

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
        if (columns[0].Count == 0 && UnitRows.IsMostlyUnits(row.Uncommented(layout.Separator)))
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

    /// <summary>In a table of results, "mean" and "total" are names like any other.</summary>
    private bool HoldsResults(int labels) => header[labels] == "variable";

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

    /// <summary>A total or a footnote would otherwise pass for one more observation in the other columns.</summary>
    private void CheckLast(DataRow last, DataRow previous)
    {
        var column = Array.IndexOf(last.Cells, last.First);
        var label = last.First;

        if (HoldsResults(column))
            return;
        if (needed <= 1 || label == previous[column] || !Cell.IsWord(label, options))
            return;
        var isTotal = TotalLabels.Contains(label.TrimEnd(':'), StringComparer.OrdinalIgnoreCase);
        var isNote = char.IsLetter(label[0]) && previous.First == previous[column] && Cell.IsValue(previous.First);
        if (isTotal || isNote)
            throw Cell.Fault(
                last.Number,
                $"'{Cell.Shown(columns[column].Name)}'",
                label,
                $"which looks like a total or a note below the table. {CommentAdvice}"
            );
    }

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
