using System.IO.Compression;
using ICSharpCode.SharpZipLib;
using ICSharpCode.SharpZipLib.GZip;

namespace Probabilistic.InputOutput;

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
            throw BoundedStream.TooLargeForMemory(error);
        }
    }

    private static Table Read(Stream stream, ReadOptions options, int packings)
    {
        using var input = new BoundedStream(stream, options.MaxBytes);
        if (input.Head is [0x1F, 0x8B, ..] && packings < MostPackings)
            return ReadPacked(input, options, packings);
        if (MatReader.Starts(input.Head))
            return MatTable.Read(input, options);
        if (Workbook.Starts(input.Head))
        {
            using var workbook = new Workbook(input, options);
            return new TableBuilder(workbook.Layout(), options).Build(workbook.Rows());
        }
        OtherFormats.RefuseBinary(input.Head);
        using var text = new TextTable(input, options);
        var layout = text.Layout();
        return new TableBuilder(layout, options).Build(text.Rows(layout.Separator));
    }

    private static Table ReadPacked(BoundedStream input, ReadOptions options, int packings)
    {
        try
        {
            // Measuring is many times quicker than parsing, so a file past the limit is refused before memory fills.
            var packed = input.InMemory();
            using (var measured = new GZipStream(packed, CompressionMode.Decompress, leaveOpen: true))
                new BoundedStream(measured, options.MaxBytes).CopyTo(Stream.Null);
            packed.Position = 0;

            // Unlike the framework's, this stream refuses a file that was cut short.
            using var unpacked = new GZipInputStream(packed);
            return Read(unpacked, options, packings + 1);
        }
        catch (Exception error) when (error is SharpZipBaseException or EndOfStreamException or InvalidDataException)
        {
            throw new FormatException("The .gz file is cut short or damaged. Fetch or pack it again.", error);
        }
    }
}
