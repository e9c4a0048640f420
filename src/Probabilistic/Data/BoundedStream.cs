namespace Probabilistic.Data;

/// <summary>Shows the first bytes of a stream that may not be able to seek, and refuses one that is too long.</summary>
internal sealed class BoundedStream : Stream
{
    private readonly Stream source;
    private readonly long limit;
    private readonly byte[] head = new byte[512];
    private long delivered;

    public BoundedStream(Stream source, long limit)
    {
        this.source = source;
        this.limit = limit;
        if (source.CanSeek)
            Check(source.Length - source.Position, limit);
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
        const int Most = 2_000_000_000;
        var copy = new MemoryStream();
        var buffer = new byte[1 << 16];
        while (Read(buffer, 0, buffer.Length) is > 0 and var count)
        {
            if (delivered > Most)
                throw new FormatException("A packed file has a limit of 2 GB. Unpack it, or save the table as CSV.");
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
        Check(delivered, limit);
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
