namespace Probabilistic.Data;

/// <summary>Finds a total that has no label, and would pass for one more reading.</summary>
internal static class Totals
{
    private const int MostSummaryRows = 5;

    /// <summary>Refuses such a row at the end of a table.</summary>
    /// <param name="columns">Columns of equal length.</param>
    /// <param name="last">The last row.</param>
    /// <param name="afterGap">The index of the row after the last blank one, if there was one.</param>
    public static void Check(List<DataColumn> columns, DataRow last, int? afterGap)
    {
        if (columns.Count == 0 || columns[0].Count < 3)
            return;
        var count = columns[0].Count;
        var filled = columns.FindAll(column => Cell.Number(last[column.Position - 1]) is not null);
        if (filled.Count == 0)
            return;

        var isUnlabelled = last[columns[0].Position - 1] == "";
        var labelled = isUnlabelled ? LeadingFilled(columns[0]) : count;
        if (labelled >= 2 && labelled == afterGap && count - labelled <= MostSummaryRows)
            throw Fault(filled[0], last);

        // Equal numbers alone can be chance, so a row with nothing else to set it apart needs more.
        var isApart = labelled == count - 1 || afterGap == count - 1;
        bool IsTotal(DataColumn column)
        {
            var above = Summary.Of(column);
            var value = Cell.Number(last[column.Position - 1])!.Value;
            if (!isApart)
                return above.IsUnmistakableSum(value, isAlone: filled.Count == 1);
            return above.IsSum(value) || (isUnlabelled && above.IsMean(value));
        }
        if (filled.TrueForAll(IsTotal))
            throw Fault(filled[0], last);
    }

    /// <summary>The number of filled cells, if all come before the empty ones; otherwise 0.</summary>
    private static int LeadingFilled(DataColumn column)
    {
        var filled = 0;
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            if (cells.Current.IsEmpty)
                continue;
            if (cells.Index > filled)
                return 0;
            filled++;
        }
        return filled;
    }

    private static FormatException Fault(DataColumn column, DataRow last) =>
        Cell.Fault(
            last.Number,
            $"'{Cell.Shown(column.Name)}'",
            last[column.Position - 1],
            "which looks like a total or a summary of the rows above. If the row is not data, start it with '# '."
        );

    /// <summary>Of the numbers of a column, without its last cell.</summary>
    private readonly record struct Summary(int Count, int NonZero, double Sum, double Least, double Most)
    {
        public static Summary Of(DataColumn column)
        {
            var summary = new Summary(0, 0, 0, double.PositiveInfinity, double.NegativeInfinity);
            for (var cells = column.Cells(); cells.MoveNext() && cells.Index < column.Count - 1; )
                if (Cell.Number(cells.Current) is { } value && double.IsFinite(value))
                    summary = summary.With(value);
            return summary;
        }

        public bool IsSum(double value) => NonZero >= 2 && Sum != 0 && Math.Abs(value - Sum) <= 1e-4 * Math.Abs(Sum);

        public bool IsMean(double value) => Count >= 3 && Math.Abs(value - Sum / Count) < 1e-6 * (Most - Least);

        /// <summary>A series that doubles, or a few small counts, can end on its own sum.</summary>
        public bool IsUnmistakableSum(double value, bool isAlone)
        {
            var isSmallCount = double.IsInteger(value) && value < 50;
            var isExact = Math.Abs(value - Sum) <= 1e-9 * Sum;
            return isExact && NonZero >= 3 && Least >= 0 && Sum >= 2 * Most && !(isAlone && isSmallCount);
        }

        private Summary With(double value) =>
            new(Count + 1, NonZero + (value == 0 ? 0 : 1), Sum + value, Math.Min(Least, value), Math.Max(Most, value));
    }
}
