namespace Probabilistic.Data;

/// <summary>Tells a file's format from its first bytes, and reads it.</summary>
internal static class TableFile
{
    // A web server may pack a .gz file once more.
    private const int MostPackings = 2;

    public static Table Read(Stream stream, ReadOptions options)
    {
        try
        {
            return Read(stream, options, packings: 0);
        }
        catch (OutOfMemoryException error)
        {
            var limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
            throw new FormatException(
                Invariant($"The table does not fit in memory, whose limit is {limit:N0} bytes. ")
                    + "Split the file, or allow more memory.",
                error
            );
        }
    }

    private static Table Read(Stream stream, ReadOptions options, int packings)
    {
        using var input = new BoundedStream(stream, options.MaxBytes);
        if (Gzip.Starts(input.Head) && packings < MostPackings)
        {
            using var unpacked = Gzip.Unpacked(input, options.MaxBytes);
            return Read(unpacked, options, packings + 1);
        }
        if (MatReader.Starts(input.Head))
            return MatTable.Read(input, options);
        if (Workbook.Starts(input.Head))
        {
            using var workbook = new Workbook(input, options);
            return new TableBuilder(workbook.Layout(), options).Build(workbook.Rows());
        }
        if (OtherFormat(input.Head) is { } format)
            throw new FormatException(
                $"The file is {format}, which cannot be read. Unpack it, or save the table as CSV."
            );
        using var text = new TextTable(input, options);
        var layout = text.Layout();
        return new TableBuilder(layout, options).Build(text.Rows(layout.Separator));
    }

    private static string? OtherFormat(ReadOnlySpan<byte> head) =>
        head switch
        {
            [0x1F, 0x8B, ..] => "compressed many times over",
            [0x42, 0x5A, 0x68, _, 0x31, 0x41, 0x59, 0x26, ..] => "compressed with bzip2",
            [0xFD, 0x37, 0x7A, 0x58, 0x5A, ..] => "compressed with xz",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
            [0x89, 0x48, 0x44, 0x46, ..] => "HDF5, as MATLAB 7.3 and netCDF-4 files are",
            [0x93, 0x4E, 0x55, 0x4D, 0x50, 0x59, ..] => "a NumPy array",
            { Length: > 262 } when head[257..].StartsWith("ustar"u8) && head[..100].Contains((byte)0) =>
                "a tar archive",
            _ => null,
        };
}
