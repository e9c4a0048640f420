using System.Text.RegularExpressions;

namespace Probabilistic.InputOutput;

/// <summary>Names the formats that cannot be read, some of which would pass for a table.</summary>
internal static partial class OtherFormats
{
    public static void RefuseBinary(ReadOnlySpan<byte> head)
    {
        var format = head switch
        {
            [0x1F, 0x8B, ..] => "compressed many times over",
            [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, 0x26, ..] => "compressed with bzip2",
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => "compressed with xz",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
            [0x89, 0x48, 0x44, 0x46, ..] => "HDF5, as MATLAB 7.3 and netCDF-4 files are",
            [0x43, 0x44, 0x46, 1 or 2 or 5, ..] => "netCDF",
            [0x93, 0x4E, 0x55, 0x4D, 0x50, 0x59, ..] => "a NumPy array",
            _ when head.StartsWith("PAR1"u8) && head.ContainsAny((byte)0, (byte)0x15) => "Parquet",
            _ when head.StartsWith("ARROW1\0"u8) => "Arrow or Feather",
            _ when head.StartsWith("SQLite format 3\0"u8) => "an SQLite database",
            _ when head.StartsWith("X\n\0\0\0"u8) || (head.StartsWith("RDX"u8) && head.Contains((byte)0)) => "R data",
            _ when head.StartsWith("%PDF-"u8) => "a PDF",
            { Length: > 262 } when head[257..].StartsWith("ustar"u8) && head[..100].Contains((byte)0) =>
                "a tar archive",
            _ => null,
        };
        if (format is not null)
            throw new FormatException(
                $"The file is {format}, which cannot be read. Unpack it, or save the table as CSV."
            );
    }

    /// <summary>A table may follow a line of JSON or markup, so the last line of the sample must agree.</summary>
    public static void RefuseText(List<string> sample)
    {
        if (sample.Find(line => !string.IsNullOrWhiteSpace(line)) is not { } first)
            return;
        var last = sample.FindLast(line => !string.IsNullOrWhiteSpace(line))!;
        if (4 * first.AsSpan().Count('\0') > first.Length)
            throw new FormatException(
                "The file is not UTF-8 text, and has no byte-order mark. "
                    + "If it is a table, set Encoding, for example to Encoding.Unicode for UTF-16."
            );
        var format =
            JsonStart().IsMatch(first) && (first.Trim().Length == 1 || JsonLine().IsMatch(last)) ? "JSON or JSON lines"
            : MarkupStart().IsMatch(first) && last.Contains('>') ? "HTML or XML"
            : null;
        if (format is not null)
            throw new FormatException(
                $"The file is {format}, which cannot be read. Save the table as CSV, or set HeaderRow if one follows."
            );
    }

    /// <summary>
    /// Octave's text format heads each variable with comments. One plain matrix is a table, but several would be
    /// stacked, and other types hold sizes or indices among their numbers.
    /// </summary>
    public static IEnumerable<string> RefusingOctave(IEnumerable<string> lines)
    {
        var before = "";
        var hasData = false;
        foreach (var line in lines)
        {
            var isComment = line.StartsWith('#');
            if (isComment && OctaveVariable().Match($"{before}\n{line}") is { Success: true } variable)
                if (hasData || !variable.Groups["plain"].Success)
                    throw new FormatException(
                        "The file is in Octave's text format, and holds more than one plain matrix. "
                            + "In Octave, load it and use save('-v7', 'name.mat')."
                    );
            hasData |= !isComment && line.Length > 0;
            before = line;
            yield return line;
        }
    }

    [GeneratedRegex("""^\s*(\{\s*("|$)|\[\s*([\[{"\d-]|$))""")]
    private static partial Regex JsonStart();

    [GeneratedRegex(""" "\s*:|[\]}],?\s*$ """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex JsonLine();

    [GeneratedRegex(@"^\s*<(\?xml|!doctype|html)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex MarkupStart();

    [GeneratedRegex(
        @"^# name: \w+\n# type: (?:(?<plain>(?:float )?(?:matrix|scalar))|[\w ]*(?:matrix|scalar|range|struct|cell|string|bool))$"
            + @"|^# type: [\w ]*matrix\n# ndims: "
    )]
    private static partial Regex OctaveVariable();
}
