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
