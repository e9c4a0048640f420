namespace Probabilistic.InputOutput;

/// <summary>Reads a column as numbers, with the decimal mark that the table shows.</summary>
internal sealed class NumberReader(IReadOnlyList<DataColumn> columns, char? separator, ReadOptions options)
{
    // What all columns show is found once, so that taking each of many columns does not survey the others again.
    private readonly Lazy<(char[] Proven, bool HasDoubtfulComma)> shownByTable = new(() => SurveyAll(columns, options));

    public double[] Read(DataColumn column)
    {
        var mark = options.DecimalMark ?? Settle(column);
        double?[] missing =
        [
            .. options.MissingMarkers.Select(marker => NumberText.Parse(marker, '.') ?? NumberText.Parse(marker, mark)),
        ];
        var values = new double[column.Count];
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            var value = Cell.IsMissing(cells.Current, options)
                ? double.NaN
                : NumberText.Parse(cells.Current, mark)
                    ?? TimeText.Seconds(cells.Current)
                    ?? throw NotNumber(cells, mark);
            values[cells.Index] = Array.IndexOf(missing, value) >= 0 ? double.NaN : value;
        }
        return values;
    }

    private static FormatException NotNumber(DataColumn.Walk cells, char mark)
    {
        var otherMark = mark == '.' ? ',' : '.';
        if (NumberText.Parse(cells.Current, otherMark) is not null)
            return cells.Fault(
                $"but the column's decimal mark is '{mark}'. Use one mark throughout, or set DecimalMark."
            );
        if (TimeText.IsTime(cells.Current))
            return cells.Fault(
                "which is a time, but not in hours, minutes and seconds. "
                    + "Read the column with Text, or with Dates and a DateFormat such as \"H:mm\"."
            );
        if (Cell.IsValue(cells.Current.ToString()))
            return cells.Fault("which is a date or a time, not a number. Read the column with Dates or Text.");
        return cells.Fault(
            "which is not a number. If it means a missing value, add it to MissingMarkers. "
                + "If the row is not data, start it with '# ', or set HeaderRow or FirstDataRow. Text gives cells as written."
        );
    }

    private char Settle(DataColumn column)
    {
        var own = Survey(column, options);
        if (own.Proven is { } proven)
            return proven;
        if (own.Doubt is null)
            return '.';

        var (shown, hasDoubtfulComma) = shownByTable.Value;
        if (own.Marks is [var mark])
        {
            // Another column can confirm that a mark is decimal. That it groups thousands takes the comma as separator
            // too.
            if (shown is [var only] && (only == mark || (only == '.' && separator == ',')))
                return only;

            // 1.234 is what every program writes, unless there is a sign of a culture that groups with points.
            var suspect = separator == ';' || own.HasWhole || hasDoubtfulComma;
            if (mark == '.' && !shown.Contains(',') && (separator == ',' || !suspect))
                return '.';
        }
        throw own.Doubt;
    }

    private static (char[] Proven, bool HasDoubtfulComma) SurveyAll(
        IReadOnlyList<DataColumn> columns,
        ReadOptions options
    )
    {
        var numeric = columns.Select(column => Survey(column, options)).Where(evidence => evidence.IsNumeric).ToList();
        char[] proven = [.. numeric.Select(evidence => evidence.Proven).OfType<char>().Distinct()];
        return (proven, numeric.Exists(evidence => evidence.Marks.Contains(',')));
    }

    private static Evidence Survey(DataColumn column, ReadOptions options)
    {
        var evidence = new Evidence();
        for (var cells = column.Cells(); evidence.Proven is null && cells.MoveNext(); )
        {
            var cell = cells.Current;
            if (cell.StartsWith(Cell.Typed) || Cell.IsMissing(cell, options))
                continue;
            var at = cell.IndexOfAny('.', ',');
            if (at < 0)
            {
                evidence.HasWhole = true;
                continue;
            }
            switch (NumberText.Parse(cell, '.'), NumberText.Parse(cell, ','))
            {
                case (null, null):
                    evidence.IsNumeric = false;
                    break;
                case (_, null):
                    evidence.Proven = '.';
                    break;
                case (null, _):
                    evidence.Proven = ',';
                    break;
                case var (point, comma):
                    evidence.Doubt ??= cells.Fault(
                        Invariant($"which is {point} with a decimal point and {comma} with a decimal comma. ")
                            + "Set DecimalMark to '.' or ','."
                    );
                    if (!evidence.Marks.Contains(cell[at]))
                        evidence.Marks.Add(cell[at]);
                    break;
            }
        }
        return evidence;
    }

    private sealed class Evidence
    {
        /// <summary>The mark of the first cell that has only one reading.</summary>
        public char? Proven { get; set; }

        /// <summary>The fault for the first cell that has two.</summary>
        public FormatException? Doubt { get; set; }

        /// <summary>The marks in cells that have two readings.</summary>
        public List<char> Marks { get; } = [];

        /// <summary>Whether a cell has no mark, as 963 beside 1.120.</summary>
        public bool HasWhole { get; set; }

        public bool IsNumeric { get; set; } = true;
    }
}
