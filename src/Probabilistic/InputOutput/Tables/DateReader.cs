using System.Globalization;

namespace Probabilistic.InputOutput;

/// <summary>Reads a column as dates, with one order of day and month throughout.</summary>
internal static class DateReader
{
    private const string NumberAdvice =
        "which is a number. If it is a spreadsheet's day count, format it as a date there; "
        + "otherwise set DateFormat, such as \"yyyyMMdd\".";
    private const DateTimeStyles Styles =
        DateTimeStyles.AllowInnerWhite | DateTimeStyles.AdjustToUniversal | DateTimeStyles.NoCurrentDateDefault;

    private static readonly string[] Times =
    [
        "",
        " H:mm:ss.FFFFFFFK",
        "'T'H:mm:ss.FFFFFFFK",
        " H:mmK",
        "'T'H:mmK",
        "'T'HHK",
        " h:mm:ss.FFFFFFF tt",
        " h:mm tt",
    ];
    private static readonly string[] Clear =
    [
        .. WithTimes(
            "yyyy-M-d",
            "yyyy/M/d",
            "yyyy.M.d",
            "d.M.yyyy",
            "d MMM yyyy",
            "d MMMM yyyy",
            "d-MMM-yyyy",
            "MMM d, yyyy",
            "MMMM d, yyyy",
            "yyyy-MM"
        ),
        "yyyyMMdd'T'HHmmss.FFFFFFFK",
        "yyyyMMdd'T'HHmmK",
    ];
    private static readonly string[] DayFirst = WithTimes("d/M/yyyy", "d-M-yyyy");
    private static readonly string[] MonthFirst = WithTimes("M/d/yyyy", "M-d-yyyy");

    public static DateTime?[] Read(DataColumn column, ReadOptions options)
    {
        // A copy, because parsing reorders it.
        string[] formats = options.DateFormat is { } given ? [given] : [.. Clear, .. Order(column)];
        string[] typed = [.. Clear];
        var dates = new DateTime?[column.Count];
        DateTimeKind? kind = null;
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            var cell = cells.Current;
            if (Cell.IsMissing(cell, options))
                continue;
            var date = (cell[0] == Cell.Typed ? Parse(cell[1..], typed) : null)
                ?? Parse(cell.TrimStart(Cell.Typed), formats)
                ?? throw cells.Fault(Advice(cell, options));
            kind ??= date.Kind;
            if (date.Kind != kind)
                throw cells.Fault(
                    "but times with and without an offset from UTC cannot be compared. Give all or none of them one."
                );
            dates[cells.Index] = date;
        }
        return dates;
    }

    /// <summary>The first date that has only one reading settles the order.</summary>
    private static string[] Order(DataColumn column)
    {
        string[] dayFirst = [.. DayFirst];
        string[] monthFirst = [.. MonthFirst];
        FormatException? doubt = null;
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            if (cells.Current.IndexOfAny('/', '-') is not (1 or 2))
                continue;
            var one = Parse(cells.Current, dayFirst);
            var other = Parse(cells.Current, monthFirst);
            if (one == other)
                continue;
            if (one is null || other is null)
                return one is null ? MonthFirst : DayFirst;
            doubt ??= cells.Fault(
                Invariant($"which may be {one:d MMMM} or {other:d MMMM}. ")
                    + "Set DateFormat, such as \"d/M/yyyy\" or \"M/d/yyyy\"."
            );
        }
        return doubt is null ? DayFirst : throw doubt;
    }

    private static string Advice(ReadOnlySpan<char> cell, ReadOptions options)
    {
        if (NumberText.Parse(cell, '.') is not null)
            return NumberAdvice;
        if (TimeText.Seconds(cell) is not null)
            return "which is a time without a date. Ask for the column's numbers, which are seconds.";
        if (options.DateFormat is not null)
            return $"which is not a date in the DateFormat \"{options.DateFormat}\".";
        return "which is not a date, or not in the order of the others. "
            + "Set DateFormat, such as \"d/M/yy\", or add it to MissingMarkers.";
    }

    /// <summary>Moves the format that fits to the front, as the next cell most likely has it too.</summary>
    private static DateTime? Parse(ReadOnlySpan<char> cell, string[] formats)
    {
        if (DateTime.TryParseExact(cell, formats[0], CultureInfo.InvariantCulture, Styles, out var date))
            return date;
        var standard = TimeText.Standard(cell.ToString());
        for (var i = 0; i < formats.Length; i++)
        {
            if (!DateTime.TryParseExact(standard, formats[i], CultureInfo.InvariantCulture, Styles, out date))
                continue;
            (formats[0], formats[i]) = (formats[i], formats[0]);
            return date;
        }
        return null;
    }

    private static string[] WithTimes(params string[] dates) =>
        [.. dates.SelectMany(date => Times.Select(time => date + time))];
}
