namespace Probabilistic.InputOutput;

/// <summary>Finds totals, subtotals and footnotes, which would pass for more readings.</summary>
/// <param name="columns">The table's columns, which are being filled.</param>
/// <param name="options">For the markers of missing values.</param>
internal sealed class Totals(List<DataColumn> columns, ReadOptions options)
{
    private const int MostSummaryRows = 5;
    private const string Advice =
        "which looks like a total, a summary or a note. "
        + "If the row is not data, start it with '# '. If it is, set KeepTotals = true.";

    // The rows with a label such as "Q1 total", or whose first cell is empty while that above is not.
    private readonly List<(int Index, bool IsLabelled)> suspects = [];
    private DataRow? previous;
    private DataRow? last;
    private int lastIndex;
    private int afterGap;

    /// <summary>Takes note of the row that was last added to the columns.</summary>
    public void Note(DataRow row, bool followsBlank)
    {
        previous = last;
        last = row;
        lastIndex = columns[0].Count - 1;
        if (followsBlank)
            afterGap = lastIndex;
        var isLabelled = Array.Exists(row.Cells, Vocabulary.MentionsTotal);
        if (isLabelled && Vocabulary.IsSubtotal(row.First))
            throw Fault(columns[Start(row)], row.Number, row.First);
        if (isLabelled || (row[0] == "" && previous is not null && Start(row) > Start(previous)))
            suspects.Add((lastIndex, isLabelled));
    }

    public void Check()
    {
        if (last is null || previous is null || columns.Count == 0)
            return;
        var place = Start(last);
        var isNote =
            previous.First == previous[place]
            && Cell.IsValue(previous.First)
            && last.First is [var letter, ..]
            && char.IsLetter(letter);
        var isNewWord = columns.Count > 1 && last.First != previous[place] && Cell.IsWord(last.First, options);
        if (isNewWord && (isNote || Vocabulary.IsTotal(last.First)))
            throw Fault(columns.Find(column => column.Position == place + 1)!, last.Number, last.First);
        CheckSuspects();
        CheckLast(last);
    }

    /// <summary>"Total nitrogen" is a label like any other, so half of the suspects' numbers must add up.</summary>
    private void CheckSuspects()
    {
        if (suspects.Count == 0)
            return;
        FormatException? first = null;
        var balance = 0;

        // A first column that counts the rows would add up by chance.
        foreach (var column in columns.Skip(columns.Count > 2 ? 1 : 0))
        {
            var above = new Summary();
            var next = 0;
            for (var cells = column.Cells(); next < suspects.Count && cells.MoveNext(); )
            {
                var value = Cell.Number(cells.Current);
                if (cells.Index < suspects[next].Index)
                {
                    above = above.With(value);
                    continue;
                }
                var mayBeMean = suspects[next++].IsLabelled || cells.Index == lastIndex;
                if (value is { } number && !above.IsRepeatedBy(number))
                {
                    var addsUp = above.IsSum(number) || (mayBeMean && above.IsMean(number));
                    balance += addsUp ? 1 : -1;
                    first ??= addsUp ? cells.Fault(Advice) : null;
                }
                above = new Summary();
            }
        }
        if (first is not null && balance >= 0)
            throw first;
    }

    /// <summary>A last row with no label is told by a gap above it, or by being the sum of all others.</summary>
    private void CheckLast(DataRow row)
    {
        var count = lastIndex + 1;
        var filled = columns.FindAll(column => Cell.Number(row[column.Position - 1]) is not null);
        bool IsTotal(DataColumn column)
        {
            var above = new Summary();
            for (var cells = column.Cells(); cells.MoveNext() && cells.Index < count - 1; )
                above = above.With(Cell.Number(cells.Current));
            var value = Cell.Number(row[column.Position - 1])!.Value;
            return afterGap == count - 1 ? above.IsSum(value) : above.IsUnmistakableSum(value, filled.Count == 1);
        }

        var isSummary =
            afterGap >= Math.Max(2, count - MostSummaryRows)
            && row[columns[0].Position - 1] == ""
            && suspects is [var only]
            && only.Index == afterGap;
        if (count >= 3 && filled.Count > 0 && (isSummary || filled.TrueForAll(IsTotal)))
            throw Fault(filled[0], row.Number, row[filled[0].Position - 1]);
    }

    private static int Start(DataRow row) => Math.Max(0, Array.FindIndex(row.Cells, cell => cell.Length > 0));

    private static FormatException Fault(DataColumn column, long row, string cell) =>
        Cell.Fault(row, $"'{Cell.Shown(column.Name)}'", cell, Advice);

    /// <summary>Of a run of a column's numbers.</summary>
    private readonly record struct Summary(int Count, int NonZero, double Sum, double Least, double Most)
    {
        public Summary With(double? number) =>
            number is not { } value || !double.IsFinite(value) ? this
            : Count == 0 ? new(1, value == 0 ? 0 : 1, value, value, value)
            : new(
                Count + 1,
                NonZero + (value == 0 ? 0 : 1),
                Sum + value,
                Math.Min(Least, value),
                Math.Max(Most, value)
            );

        public bool IsSum(double value) => NonZero >= 2 && Sum != 0 && Math.Abs(value - Sum) <= 1e-4 * Math.Abs(Sum);

        /// <summary>As a year or a record's number is, on its total.</summary>
        public bool IsRepeatedBy(double value) => Count > 0 && Least == value && Most == value;

        public bool IsMean(double value) => Count >= 3 && Math.Abs(value - Sum / Count) < 1e-6 * (Most - Least);

        /// <summary>A series that doubles, or a few small counts, can end on its own sum.</summary>
        public bool IsUnmistakableSum(double value, bool isAlone)
        {
            var isSmallCount = double.IsInteger(value) && value < 50;
            var isExact = Math.Abs(value - Sum) <= 1e-9 * Sum;
            return isExact && NonZero >= 3 && Least >= 0 && Sum >= 2 * Most && !(isAlone && isSmallCount);
        }
    }
}
