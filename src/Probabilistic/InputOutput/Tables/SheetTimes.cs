using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>A workbook stores dates and times as days, and only a cell's number format tells which it holds.</summary>
internal static partial class SheetTimes
{
    // Excel takes 1900 for a leap year, so its days count from another origin after so many.
    private const int FirstTrueDay = 60;

    /// <summary>A cell whose format shows only a time, and whose value is too small to hold a date, is a duration.</summary>
    public static object Of(DateTime date, string? format)
    {
        var elapsed = date - Origin(from1904: date.Year >= 1904);
        return elapsed.TotalDays is >= 0 and < FirstTrueDay && IsTimeAlone(Codes(format)) ? elapsed : date;
    }

    /// <summary>The number, date or duration, to the ten microseconds that fifteen digits of a date hold.</summary>
    public static object Of(double days, string? format, bool from1904)
    {
        var codes = Codes(format);
        if (codes.AsSpan().IndexOfAny("dyhs") < 0 || codes.AsSpan().ContainsAny("#?@"))
            return days;
        if (codes.Contains('[') || (days < FirstTrueDay && IsTimeAlone(codes)))
            return TimeSpan.FromDays(days);
        var origin = Origin(from1904).AddDays(from1904 || days < FirstTrueDay ? 0 : -1);
        return origin.AddDays(Math.Floor(days)).AddMicroseconds(10 * Math.Round(days % 1 * 8.64e9));
    }

    private static DateTime Origin(bool from1904) => from1904 ? new(1904, 1, 1) : new(1899, 12, 31);

    private static bool IsTimeAlone(string codes) =>
        codes.AsSpan().ContainsAny("hs") && !codes.AsSpan().ContainsAny("dy");

    private static string Codes(string? format) =>
        Decoration().Replace(format ?? "", "").Split(';')[0].ToLowerInvariant();

    // Literal text, padding, colours and locales. Brackets round hours, minutes or seconds mean a duration.
    [GeneratedRegex(
        """ "[^"]*" | [\\_*]. | \[(?![hms]+\])[^\]]*\] """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Decoration();
}
