using System.Text;

namespace Probabilistic.InputOutput;

/// <summary>
/// Reads lines as <see cref="TextReader.ReadLine"/> does, but refuses one that could fill the memory.
/// </summary>
internal sealed class LineReader(TextReader reader)
{
    private const int LongestLine = 16_000_000;

    private readonly char[] buffer = new char[1 << 16];
    private int start;
    private int end;
    private bool followsReturn;
    private long number;

    /// <summary>Null at the end.</summary>
    public string? Next()
    {
        number++;
        if (followsReturn && Fill() && buffer[start] == '\n')
            start++;
        followsReturn = false;
        StringBuilder? earlier = null;
        while (Fill())
        {
            var rest = buffer.AsSpan(start, end - start);
            var stop = rest.IndexOfAny('\r', '\n');
            var part = stop < 0 ? rest : rest[..stop];
            if (earlier?.Length + part.Length > LongestLine)
                throw TooLong();
            start += part.Length;
            if (stop >= 0)
            {
                followsReturn = buffer[start] == '\r';
                start++;
                return earlier is null ? part.ToString() : earlier.Append(part).ToString();
            }
            earlier ??= new();
            earlier.Append(part);
        }
        return earlier?.ToString();
    }

    private bool Fill()
    {
        if (start == end)
        {
            start = 0;
            end = reader.Read(buffer);
        }
        return start < end;
    }

    private FormatException TooLong() =>
        new(
            Invariant($"Row {number} is longer than the limit of {LongestLine:N0} characters. ")
                + "If the file is a table, write each reading on a line of its own."
        );
}
