using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>Refuses totals, subtotals and footnotes, which would pass for more readings.</summary>
/// <param name="columns">The table's columns, which are being filled.</param>
/// <param name="options">For the markers of missing values.</param>
internal sealed partial class Totals(List<DataColumn> columns, ReadOptions options)
{
    private const string Advice =
        "which looks like a total, a summary or a note. "
        + "If the row is not data, start it with '# '. If it is, set KeepTotals = true.";

    // The rows whose label breaks the pattern of those above, or speaks of a total.
    private readonly HashSet<int> suspects = [];
    private DataRow? last;
    private int lastIndex;
    private bool endsWithNote;
    private bool endsAfterGap;

    /// <summary>Takes note of the row that was last added to the columns.</summary>
    public void Note(DataRow row, bool followsBlank)
    {
        var above = last ?? row;
        last = row;
        endsAfterGap = followsBlank;
        lastIndex = columns[0].Count - 1;
        var start = Math.Max(0, Array.IndexOf(above.Cells, above.First));
        var isUnlabelled = row[start] == "";
        var isWord =
            row[start] is [>= 'A', ..]
            && above.First is [<= '9', ..]
            && Cell.IsValue(above.First)
            && Cell.IsWord(row[start], options);
        var label = Array.Find(row.Cells, cell =>
            cell is [>= 'A', _, _, ..] or [_, _, .., >= 'A'] && Label().IsMatch(cell)
        );
        if (isUnlabelled || isWord || (label is not null && !above.Cells.Contains(label)))
            suspects.Add(lastIndex);
        var isTotal = label == row.First && label != above.First && Label().Match(label).Length == label.Length;
        if (isTotal && label!.StartsWith("sub", StringComparison.OrdinalIgnoreCase))
            throw Fault(row);
        endsWithNote = columns.Count > 1 && (isWord || isTotal || (isUnlabelled && followsBlank));
    }

    public void Check()
    {
        if (last is null || columns.Count == 0)
            return;
        if (endsWithNote)
            throw Fault(last);
        if (endsAfterGap)
            suspects.Add(lastIndex);

        // "Total nitrogen" is a label like any other, so half of the suspects' numbers must add up. A first column
        // that counts the rows would do so by chance.
        var filled = columns.FindAll(column => Cell.Number(last[column.Position - 1]) is not null);
        var checks = columns.Skip(filled.Count > 1 ? 1 : 0).SelectMany(CheckSuspects).ToList();
        if (
            checks.Find(fault => fault is not null) is { } first
            && 2 * checks.Count(fault => fault is null) <= checks.Count
        )
            throw first;
        if (filled.Count > 0 && filled.TrueForAll(column => EndsWithSum(column, isAlone: filled.Count == 1)))
            throw Fault(last);
    }

    /// <summary>For each suspect's number, a fault if it is the sum or the mean of those since the suspect before.</summary>
    private IEnumerable<FormatException?> CheckSuspects(DataColumn column)
    {
        var above = new Summary();
        var end = suspects.Count == 0 ? -1 : suspects.Max();
        for (var cells = column.Cells(); cells.Index < end && cells.MoveNext(); )
        {
            var value = Cell.Number(cells.Current);
            var isSuspect = suspects.Contains(cells.Index);

            // A year or a record's number is repeated on its total.
            if (isSuspect && value is { } number && (above.Least != number || above.Most != number))
                yield return above.IsSum(number, 1e-4) || above.IsMean(number) ? cells.Fault(Advice) : null;
            above = isSuspect ? new() : above.With(value);
        }
    }

    /// <summary>A series that doubles, or a few small counts, can end on its own sum by chance.</summary>
    private bool EndsWithSum(DataColumn column, bool isAlone)
    {
        var above = new Summary();
        var cells = column.Cells();
        while (cells.MoveNext() && cells.Index < lastIndex)
            above = above.With(Cell.Number(cells.Current));
        var value = Cell.Number(last![column.Position - 1])!.Value;
        var isSmallCount = isAlone && double.IsInteger(value) && value < 50;
        var isUnlikely = Cell.IsWord(last.First, options)
            ? value >= 10
            : value >= 2 * above.Most && above.Count >= 3 && !isSmallCount;
        return isUnlikely && above.Least >= 0 && above.IsSum(value, 1e-9);
    }

    private FormatException Fault(DataRow row)
    {
        var column = columns.Find(column => row[column.Position - 1] != "") ?? columns[0];
        return Cell.Fault(row.Number, $"'{Cell.Shown(column.Name)}'", row.First, Advice);
    }

    // Among rows that are all labelled by text, nothing but its word tells a subtotal from a chance sum.
    [GeneratedRegex(
        @"\b(?:(?:grand |sub-?)?totals?|sum|mean|average|(?:zwischen)?summe|gesamt)\b:?",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Label();

    /// <summary>Of a run of a column's numbers.</summary>
    private readonly record struct Summary(int Count, double Sum, double Least, double Most)
    {
        public Summary With(double? number) =>
            number is not { } value || !double.IsFinite(value) ? this
            : Count == 0 ? new(1, value, value, value)
            : new(Count + 1, Sum + value, Math.Min(Least, value), Math.Max(Most, value));

        public bool IsSum(double value, double error) =>
            Sum != Most && Sum != Least && Math.Abs(value - Sum) < error * Math.Abs(Sum);

        public bool IsMean(double value) => Count >= 3 && Math.Abs(value - Sum / Count) < 1e-6 * (Most - Least);
    }
}
