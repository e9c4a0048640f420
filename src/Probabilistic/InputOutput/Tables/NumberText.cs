using System.Globalization;

namespace Probabilistic.InputOutput;

/// <summary>
/// Parses one number. Unlike <see cref="NumberStyles.AllowThousands"/>, it takes only groups of three, so "1,5" is
/// never 15.
/// </summary>
internal static class NumberText
{
    private const int Longest = 400;

    /// <summary>Null if the cell is not a number with this decimal mark.</summary>
    public static double? Parse(ReadOnlySpan<char> cell, char mark)
    {
        if (cell.StartsWith(Cell.Typed))
            return Plain(cell[1..]);
        if (mark == '.' && Plain(cell) is { } plain)
            return plain;
        if (cell.Length is 0 or > Longest)
            return null;

        Span<char> letters = stackalloc char[cell.Length];
        var length = 0;
        if (cell[0] is '+' or '-' or '−')
        {
            letters[length++] = cell[0] == '+' ? '+' : '-';
            cell = cell[1..];
        }
        if (cell.Equals("Inf", StringComparison.OrdinalIgnoreCase) || cell is "∞")
            return letters[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity;

        var digits = Digits(cell);
        var grouping = GroupingMark(cell, digits, mark);
        while (true)
        {
            cell[..digits].CopyTo(letters[length..]);
            length += digits;
            cell = cell[digits..];
            if (cell.IsEmpty || cell[0] != grouping)
                break;
            cell = cell[1..];
            digits = Digits(cell);
            if (digits != 3)
                return null;
        }
        foreach (var letter in cell)
        {
            if (letter != mark && (letter == '.' || (grouping is not null && letter is ('e' or 'E'))))
                return null;
            letters[length++] =
                letter == mark ? '.'
                : letter == '−' ? '-'
                : letter;
        }
        return Plain(letters[..length]);
    }

    /// <summary>The letter after the first digits, if it can stand between thousands.</summary>
    private static char? GroupingMark(ReadOnlySpan<char> cell, int digits, char mark)
    {
        if (digits is 0 or > 3 || digits == cell.Length || cell[0] == '0')
            return null;
        var next = cell[digits];
        return next != mark && ".,'’ \u00A0\u2009\u202F".Contains(next) ? next : null;
    }

    private static int Digits(ReadOnlySpan<char> text) =>
        text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;

    // TryParse turns an overflow into infinity.
    private static double? Plain(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
        && (double.IsFinite(value) || !text.ContainsAnyInRange('0', '9'))
            ? value
            : null;
}
