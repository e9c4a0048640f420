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
        {
            using var unpacked = new Unpacked(input);
            return Read(unpacked, options, packings + 1);
        }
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

    /// <summary>Unlike the framework's stream, SharpZipLib's refuses a file that was cut short.</summary>
    private sealed class Unpacked(Stream packed) : GZipInputStream(packed)
    {
        public override int Read(byte[] buffer, int offset, int count)
        {
            try
            {
                return base.Read(buffer, offset, count);
            }
            // Damaged tables of codes make it index past their ends.
            catch (Exception error)
                when (error
                        is SharpZipBaseException
                            or EndOfStreamException
                            or IndexOutOfRangeException
                            or ArgumentException
                )
            {
                throw new FormatException("The .gz file is cut short or damaged. Fetch or pack it again.", error);
            }
        }
    }
}
