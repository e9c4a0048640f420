using System.Globalization;
using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>The ways of writing a time that .NET's formats do not cover.</summary>
internal static partial class TimeText
{
    /// <summary>Null unless the cell has hours, minutes and seconds. "12:30" could be in either of two units.</summary>
    public static double? Seconds(ReadOnlySpan<char> cell)
    {
        var parts = Elapsed().Match(cell.TrimStart(Cell.Typed).ToString()).Groups;
        if (!parts[0].Success)
            return null;
        double Part(string name) =>
            parts[name].Success ? double.Parse(parts[name].Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;
        var hours = 24 * Part("days") + Part("hours");
        var seconds = 3600 * hours + 60 * Part("minutes") + Part("seconds");
        return parts["minus"].Success ? -seconds : seconds;
    }

    /// <summary>Whether it starts as a time without a date does.</summary>
    public static bool IsTime(ReadOnlySpan<char> cell) => Clock().IsMatch(cell.TrimStart(Cell.Typed));

    /// <summary>A date whose time has at most seven decimals, and whose offset is written as "Z" or "+01:00".</summary>
    public static string Standard(string date)
    {
        var match = TimeAtEnd().Match(date);
        if (!match.Success)
            return date;
        var parts = match.Groups;
        var fraction = parts["fraction"].Success ? "." + parts["fraction"].Value : "";
        var zone = parts["utc"].Success ? "Z" : "";
        if (parts["hours"].Success)
            zone =
                $"{parts["sign"].Value}{parts["hours"].Value.PadLeft(2, '0')}:{parts["minutes"].Value.PadLeft(2, '0')}";
        return date[..match.Index] + parts["clock"].Value + fraction + parts["half"].Value + zone;
    }

    // Days are written "1.02:00:00" by .NET and "1 days 02:00:00" by pandas.
    [GeneratedRegex(
        @"^(?:(?<minus>-)?(?<days>[0-9]{1,8})\.|(?<days>[0-9]{1,8}) days?,? |(?<minus>-))?"
            + @"(?<hours>[0-9]{1,9}):(?<minutes>[0-5][0-9]):(?<seconds>[0-5][0-9](?:[.,][0-9]{1,20})?)$"
    )]
    private static partial Regex Elapsed();

    [GeneratedRegex(@"^\d{1,4}:\d\d")]
    private static partial Regex Clock();

    [GeneratedRegex(
        @"(?<=[ T])(?:(?<clock>\d\d?:\d\d:\d\d|\d{6})(?:[.,](?<fraction>\d{1,7})\d*)?|(?<clock>\d\d?:\d\d))(?<half> [AP]M)?"
            + @" ?(?<utc>Z|UTC|GMT)?(?:(?<sign>[-+])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?(?: UTC)?)?$"
    )]
    private static partial Regex TimeAtEnd();
}
