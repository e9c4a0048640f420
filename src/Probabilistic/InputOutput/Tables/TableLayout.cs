namespace Probabilistic.InputOutput;

/// <summary>Where the table starts in a file, judged from its first rows.</summary>
internal sealed class TableLayout
{
    public const int SampleRows = 1000;

    private readonly string? doubt;

    private TableLayout(DataRow header, DataRow? rival, List<DataRow> content, char? separator, ReadOptions options)
    {
        Separator = separator;
        Header = HeaderFinder.LacksRowNames(header, content) ? header with { Cells = ["", .. header.Cells] } : header;
        FirstDataRow = options.FirstDataRow ?? header.Number + 1;
        Body = content.FindAll(row => row.Number >= FirstDataRow);
        if (options.FirstDataRow is null && Body.Count > 1)
        {
            var shape = new DataShape(Body, options);
            var units = Body.SkipLast(1)
                .TakeWhile((row, place) => UnitRows.IsUnits(row, shape) == true || (place > 0 && row.Extent == 0))
                .Count();
            FirstDataRow = units == 0 ? FirstDataRow : Body[units - 1].Number + 1;
            Body = Body[units..];
            if (Body is [{ Number: var number } first, _, ..] && UnitRows.IsUnits(first, shape) is null)
                doubt =
                    Invariant($"Row {number} holds '{first.Shown}', which may be units or data. ")
                    + Invariant($"Set FirstDataRow = {number + 1} to skip it, or FirstDataRow = {number} to read it.");
        }
        if (rival is not null)
            doubt =
                Invariant($"Row {rival.Number} holds '{rival.Shown}', which may be the names, or else units or data ")
                + Invariant(
                    $"below the names in row {header.Number}. Set HeaderRow = {header.Number} or {rival.Number}."
                );

        // The given first row may lie past the sample.
        if (options.FirstDataRow is not null && Body.Count == 0)
            Body = content.FindAll(row => row.Number > header.Number);
        LeastCells = CountLeastCells();

        // Among text alone, or with numbers for names, a row that equals the header may be data.
        var canRepeat = HasValues && Header.Cells.Any(cell => Cell.IsWord(cell, options));
        Heading = canRepeat ? content.FindAll(row => row.Number < FirstDataRow) : [];
    }

    /// <summary>Row 0, with empty names, if the file has no header.</summary>
    public DataRow Header { get; }

    /// <summary>Null for one column, and for a workbook.</summary>
    public char? Separator { get; }

    public long FirstDataRow { get; }

    /// <summary>The titles, header and units that may come again further down.</summary>
    public List<DataRow> Heading { get; }

    /// <summary>The first rows of data.</summary>
    public List<DataRow> Body { get; }

    /// <summary>The number of cells that a row must have.</summary>
    public int LeastCells { get; }

    /// <summary>Whether the separator divides the header and most rows.</summary>
    public bool IsSplit => Header.Cells.Length > 1 && 2 * Body.Count(row => row.Cells.Length > 1) >= Body.Count;

    /// <summary>Whether any cell of the data is a number or a date.</summary>
    public bool HasValues => Body.Exists(row => row.HoldsValue);

    /// <summary>The number of the first row that the options leave any use for.</summary>
    public static int FirstUsedRow(ReadOptions options) =>
        options.HeaderRow == 0 ? options.FirstDataRow ?? 1 : options.HeaderRow ?? 1;

    /// <summary>Null if no row can be the header.</summary>
    public static TableLayout? Find(List<DataRow> sample, char? separator, ReadOptions options)
    {
        var content = sample.FindAll(row => row.IsContent);
        var end = options.FirstDataRow ?? long.MaxValue;
        var (header, rival) = options.HeaderRow switch
        {
            > 0 => (sample.Find(row => row.Number == options.HeaderRow && !row.IsBlank)?.Uncommented(separator), null),
            _ when content.Count == 0 => (null, null),
            0 => (new DataRow(0, [.. content[0].Cells.Select(_ => "")]), null),
            _ => new HeaderFinder(sample, new DataShape(content, options), separator).Find(end),
        };
        return header?.Number < end ? new(header, rival, content, separator, options) : null;
    }

    public static FormatException NoHeader(IEnumerable<DataRow> sample, char? separator, ReadOptions options)
    {
        if (options.HeaderRow > 0)
            return new(Invariant($"HeaderRow is {options.HeaderRow}, but that row is blank or past the end."));
        if (options is { HeaderRow: 0, FirstDataRow: { } first })
            return PastTheEnd(first);
        List<DataRow> content = [.. sample.Where(row => row.IsContent)];
        if (content.Count == 0)
            return new(
                "The file is empty, or starts with nothing but comments and blank rows. "
                    + "If a table follows, set HeaderRow."
            );
        var data = content.Find(new DataShape(content, options).IsData) ?? content[0];

        // Rows of missing values may come before it.
        var title = content.FindLast(row =>
            row.Number < data.Number && row.Cells.Any(cell => Cell.IsWord(cell, options))
        );
        data = content.Find(row => row.Number > (title?.Number ?? 0))!;
        var skip = title is null ? "" : Invariant($" and FirstDataRow = {data.Number}");
        return new(
            Invariant($"Row {data.Number} starts with '{Cell.Shown(data.First)}' and looks like data, ")
                + "but no row above it has a name for each column. Set HeaderRow to the row of names, "
                + $"or set HeaderRow = 0{skip} and ask for \"column 1\", \"column 2\" and so on."
        );
    }

    public static FormatException PastTheEnd(int firstDataRow) =>
        new(Invariant($"FirstDataRow is {firstDataRow}, but there are no data from that row on."));

    /// <summary>Refuses a layout whose header or first row of data is in doubt.</summary>
    public void CheckSettled()
    {
        if (doubt is not null)
            throw new FormatException(doubt);
    }

    /// <summary>
    /// Loggers leave off last columns that they have nothing for, such as one of comments. A row that is short where
    /// most have a number has more likely lost a cell, and the last row may have been cut off.
    /// </summary>
    private int CountLeastCells()
    {
        var named = Header.Number == 0 ? Header.Cells.Length : Header.Extent;
        var rows = Body.Take(Math.Max(1, Body.Count - 1)).Where(row => row.HoldsValue).ToList();
        if (Separator is ' ' or null || rows.Count == 0)
            return named;
        var least = rows.Min(row => row.Cells.Length);
        if (least < 2 || least >= named)
            return named;

        // A name such as "flow, mean" makes a header too long as well, and moves the names after it.
        var longer = Body.FindAll(row => row.Cells.Length > least);
        if (longer.Count == 0 && Header.IsSpaced && !rows[0].IsSpaced)
            return named;
        var isHabit = 2 * longer.Count < Body.Count;
        var holdsNotes = !longer.Exists(row => row.Cells.Skip(least).Any(Cell.IsValue));
        return isHabit || holdsNotes ? least : named;
    }
}
