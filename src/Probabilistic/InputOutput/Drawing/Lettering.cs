using System.Globalization;

namespace Probabilistic.InputOutput;

/// <summary>
/// Fits text into a width. The reader's font is not known, so widths are those of DejaVu Sans, the widest that is
/// likely.
/// </summary>
internal static class Lettering
{
    public const string Font = "Helvetica,Arial,sans-serif";
    public const double Label = 12;
    public const double Small = 10.5;

    public static double Width(string text, double size) =>
        size
        * text.Sum(letter =>
            letter switch
            {
                'i' or 'j' or 'l' or 'I' or 'J' or ' ' or '.' or ',' or '\'' => 0.32,
                'f' or 'r' or 't' or '-' or '(' or ')' or '[' or ']' or ':' => 0.42,
                'm' or 'M' or 'W' or '%' or '@' or '…' => 1,
                'w' or '−' or '+' or '±' or '<' or '>' or '=' or '&' or '#' or '~' or '^' => 0.84,
                >= 'A' and <= 'Z' => 0.76,
                < '\u0080' => 0.64,
                < '\u2000' => 0.8,
                _ => 1.05,
            }
        );

    /// <summary>
    /// Breaks after a space, a dot or an underscore where it can. What overflows the last line loses its middle, since
    /// names often differ only at the end.
    /// </summary>
    public static string[] Wrap(string text, double size, double width, int mostLines)
    {
        List<string> lines = [];
        var rest = Letters(text);
        while (lines.Count < mostLines - 1)
        {
            var count = Fitting(rest, size, width);
            if (count == rest.Length)
                break;
            var space = Array.LastIndexOf(rest, " ", count);
            var gap = space > 0 ? space : Array.FindLastIndex(rest[..count], letter => letter is "." or "_");
            var end = gap > count / 3 ? gap + 1 : Math.Max(count, 1);
            lines.Add(string.Concat(rest[..end]).TrimEnd());
            rest = rest[end..];
        }

        if (Fitting(rest, size, width) == rest.Length)
            return [.. lines, string.Concat(rest)];
        var head = lines.Count == 0 ? Fitting(rest, size, (width - size) / 2) : 0;
        var room = lines.Count == 0 ? (width - size) / 2 : width - size;
        var tail = Fitting(Enumerable.Reverse(rest), size, room);
        return [.. lines, $"{string.Concat(rest[..head])}…{string.Concat(rest[^tail..])}"];
    }

    private static int Fitting(IEnumerable<string> letters, double size, double width)
    {
        var count = 0;
        var room = width;
        foreach (var letter in letters)
        {
            room -= Width(letter, size);
            if (!(room >= 0))
                break;
            count++;
        }
        return count;
    }

    private static string[] Letters(string text)
    {
        List<string> letters = [];
        var each = StringInfo.GetTextElementEnumerator(text);
        while (each.MoveNext())
            letters.Add(each.GetTextElement());
        return [.. letters];
    }
}
