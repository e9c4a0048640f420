namespace Probabilistic.Data;

/// <summary>Knows a header whose names are values: years, dates, or the 0, 1, 2 of a data frame.</summary>
internal static class NumberedNames
{
    /// <param name="row">The row that may be the header.</param>
    /// <param name="shape">The shape of the data.</param>
    /// <param name="hasRival">Whether a row of words could be the header, so that more evidence is needed.</param>
    public static bool Fit(DataRow row, DataShape shape, bool hasRival)
    {
        var below = shape.Typical.FindAll(other => other.Number > row.Number);
        var columns = shape.Valued.FindAll(column => column != shape.Key && Cell.IsValue(row[column]));
        if (below.Count == 0 || Cell.IsValue(row[shape.Key]) || columns.Count < (hasRival ? 3 : 2))
            return false;
        if (2 * columns.Count < shape.Valued.Count)
            return false;

        string[] names = [.. columns.Select(column => row[column])];
        string[] cells = [.. below.SelectMany(other => columns.Select(column => other[column]))];
        if (names.All(IsDate))
            return !cells.Any(IsDate);
        double[] numbers = [.. names.Select(name => Cell.Number(name) ?? double.NaN)];
        double[] steps = [.. numbers.Zip(numbers.Skip(1), (one, next) => next - one)];
        if (names.All(IsYear))
            return AreStepsOfYears(steps) && 2 * cells.Count(IsYear) < cells.Length;
        var hasEmptyCorner = row[shape.Key] == "" && below.TrueForAll(other => other[shape.Key] != "");
        return !hasRival && hasEmptyCorner && numbers[0] is 0 or 1 && steps.All(step => step == 1);
    }

    private static bool AreStepsOfYears(double[] steps) =>
        steps.Any(step => step != 0)
        && (steps.All(step => step is >= 0 and <= 25) || steps.All(step => step is <= 0 and >= -25));

    private static bool IsDate(string cell) => Cell.IsValue(cell) && Cell.Number(cell) is null;

    private static bool IsYear(string cell) =>
        cell.TrimStart(Cell.Typed).Length == 4 && Cell.Number(cell) is >= 1700 and <= 2200;
}
