namespace Probabilistic.InputOutput;

/// <summary>Shows the first bytes of a stream that may not be able to seek, and refuses one that is too long.</summary>
internal sealed class BoundedStream : Stream
{
    private const int MostInMemory = 2_000_000_000;

    // A table takes about as much memory as its file.
    private readonly long memory = AvailableMemory;
    private readonly long? size;
    private readonly Stream source;
    private readonly long limit;
    private readonly byte[] head = new byte[512];
    private long delivered;

    public BoundedStream(Stream source, long limit)
    {
        this.source = source;
        this.limit = limit;
        size = source.CanSeek ? source.Length - source.Position : null;
        CheckSize(size ?? 0);
        var length = source.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        Array.Resize(ref head, length);
    }

    public ReadOnlySpan<byte> Head => head;

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => delivered;
        set => throw new NotSupportedException();
    }

    private static long AvailableMemory => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    public static FormatException TooLargeForMemory(Exception? cause = null) =>
        new(
            Invariant($"The table does not fit in memory, whose limit is {AvailableMemory:N0} bytes. ")
                + "Split the file, or allow more memory.",
            cause
        );

    public static void Check(long size, long limit)
    {
        if (size > limit)
            throw new FormatException(
                Invariant($"The data take at least {size:N0} bytes, and the limit is {limit:N0}. ")
                    + "Raise MaxBytes if memory allows."
            );
    }

    /// <summary>All of it, for a format that cannot be read in one pass.</summary>
    public MemoryStream InMemory()
    {
        var copy = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (Read(buffer, 0, buffer.Length) is > 0 and var count)
        {
            if ((size ?? delivered) > MostInMemory)
                throw new FormatException("A workbook has a limit of 2 GB. Save the table as CSV.");
            copy.Write(buffer, 0, count);
        }
        copy.Position = 0;
        return copy;
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        if (delivered < head.Length)
        {
            count = Math.Min(count, head.Length - (int)delivered);
            Array.Copy(head, delivered, buffer, offset, count);
        }
        else
            count = source.Read(buffer, offset, count);
        delivered += count;
        CheckSize(delivered);
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    private void CheckSize(long bytes)
    {
        Check(bytes, limit);
        if (bytes > memory)
            throw TooLargeForMemory();
    }
}
