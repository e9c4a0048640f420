using System.IO.Compression;

namespace Probabilistic.Data;

/// <summary>Unpacks a .gz file, once it is known to be whole and within the limit.</summary>
internal static class Gzip
{
    private static ReadOnlySpan<byte> EndMark => "\0the end of what was packed\0"u8;

    public static bool Starts(ReadOnlySpan<byte> head) => head is [0x1F, 0x8B, ..];

    public static Stream Unpacked(BoundedStream input, long limit)
    {
        // GZipStream takes a file that was cut short for a whole one. But it reaches a further member only if the file
        // is whole.
        var packed = input.InMemory();
        var length = packed.Length;
        packed.Position = length;
        using (var member = new GZipStream(packed, CompressionLevel.Fastest, leaveOpen: true))
            member.Write(EndMark);
        packed.Position = 0;
        if (!ReachesEndMark(packed, limit))
            throw new FormatException("The .gz file is cut short or damaged. Fetch or pack it again.");
        packed.SetLength(length);
        packed.Position = 0;
        return new GZipStream(packed, CompressionMode.Decompress);
    }

    private static bool ReachesEndMark(MemoryStream packed, long limit)
    {
        using var unpacked = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true);

        // The buffer starts with the last bytes of what came before.
        var buffer = new byte[1 << 16];
        var kept = EndMark.Length;
        long size = -kept;
        try
        {
            while (unpacked.Read(buffer.AsSpan(kept)) is > 0 and var count)
            {
                size += count;
                BoundedStream.Check(size, limit);
                Array.Copy(buffer, count, buffer, 0, kept);
            }
        }
        catch (InvalidDataException)
        {
            return false;
        }
        return buffer.AsSpan().StartsWith(EndMark);
    }
}
