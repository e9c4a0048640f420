using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace Probabilistic.InputOutput;

/// <summary>
/// Parses the two layouts of MATLAB's "MAT-File Format": level 4, and level 5, which versions 5 to 7 write.
/// </summary>
internal sealed class MatReader(long limit)
{
    private const int HeaderSize = 128;
    private const int Level4HeaderSize = 20;
    private const int LongestName = 4096;
    private const int MatrixTag = 14;
    private const int CompressedTag = 15;
    private const int OpaqueClass = 17;
    private const int ComplexFlag = 0x800;

    private static readonly MatType[] Level4Types =
    [
        MatType.Double,
        MatType.Single,
        MatType.Int32,
        MatType.Int16,
        MatType.UInt16,
        MatType.UInt8,
    ];

    private bool isBigEndian;
    private long unpacked;

    public List<MatArray> Arrays { get; } = [];

    /// <summary>The other variables, and what each is.</summary>
    public List<(string Name, string Kind)> Skipped { get; } = [];

    public static bool Starts(ReadOnlySpan<byte> head) =>
        IsLevel5(head) || IsLevel4(head, bigEndian: false) || IsLevel4(head, bigEndian: true);

    public void Read(BoundedStream input)
    {
        try
        {
            if (IsLevel5(input.Head))
                ReadLevel5(input);
            else
                ReadLevel4(input);
        }
        catch (Exception error) when (error is EndOfStreamException or InvalidDataException)
        {
            throw new FormatException("The .mat file is cut short or damaged. Fetch or save it again.", error);
        }
    }

    private static bool IsLevel5(ReadOnlySpan<byte> head) =>
        head.Length >= HeaderSize
        && head[(HeaderSize - 4)..HeaderSize] is [0, 1 or 2, (byte)'I', (byte)'M'] or [1 or 2, 0, (byte)'M', (byte)'I'];

    /// <summary>Level 4 has no signature, so all of its first header must make sense.</summary>
    private static bool IsLevel4(ReadOnlySpan<byte> head, bool bigEndian)
    {
        if (head.Length < Level4HeaderSize)
            return false;
        var code = Integer(head, 0, bigEndian) - (bigEndian ? 1000 : 0);
        return code is >= 0 and < 60
            && code % 10 <= 2
            && Integer(head, 1, bigEndian) >= 0
            && Integer(head, 2, bigEndian) >= 0
            && Integer(head, 3, bigEndian) is 0 or 1
            && Integer(head, 4, bigEndian) is > 1 and <= LongestName;
    }

    private static int Integer(ReadOnlySpan<byte> bytes, int index, bool bigEndian) =>
        bigEndian
            ? BinaryPrimitives.ReadInt32BigEndian(bytes[(4 * index)..])
            : BinaryPrimitives.ReadInt32LittleEndian(bytes[(4 * index)..]);

    private static void Require(bool condition)
    {
        if (!condition)
            throw new InvalidDataException();
    }

    /// <summary>Memory grows with what has arrived, as a damaged file can claim any size.</summary>
    private static byte[] Bytes(Stream input, long count)
    {
        Require(count >= 0);
        var bytes = new byte[Math.Min(count, 1 << 16)];
        input.ReadExactly(bytes);
        while (bytes.Length < count)
        {
            var filled = bytes.Length;
            if (filled == Array.MaxLength)
                throw new FormatException("A variable in the .mat file is over the limit of 2 GB. Save it in parts.");
            Array.Resize(ref bytes, (int)Math.Min(Math.Min(count, 4L * filled), Array.MaxLength));
            input.ReadExactly(bytes.AsSpan(filled));
        }
        return bytes;
    }

    /// <summary>Null at the end of the file.</summary>
    private static byte[]? NextHeader(Stream input, int size)
    {
        var header = new byte[size];
        var count = input.ReadAtLeast(header, size, throwOnEndOfStream: false);
        Require(count == 0 || count == size);
        return count == 0 ? null : header;
    }

    private static string NameOf(byte[] bytes) => Encoding.UTF8.GetString(bytes).TrimEnd('\0');

    private static string? KindOf(int flags) =>
        (flags & 0xFF) switch
        {
            1 => "a cell array",
            2 => "a struct",
            4 => "text",
            5 => "a sparse array",
            16 => "a function handle",
            >= 6 and <= 15 => (flags & ComplexFlag) != 0 ? "a complex array" : null,
            _ => "an object, such as a table or a datetime",
        };

    private int Integer(ReadOnlySpan<byte> bytes, int index) => Integer(bytes, index, isBigEndian);

    private void ReadLevel4(Stream input)
    {
        while (NextHeader(input, Level4HeaderSize) is { } header)
        {
            isBigEndian = !IsLevel4(header, bigEndian: false);
            Require(IsLevel4(header, isBigEndian));
            var code = Integer(header, 0) % 1000;
            var type = Level4Types[code / 10];
            var rows = Integer(header, 1);
            var columns = Integer(header, 2);
            var isComplex = Integer(header, 3) == 1;
            var name = NameOf(Bytes(input, Integer(header, 4)));

            var count = (long)rows * columns;
            Require(count <= int.MaxValue);
            var bytes = Bytes(input, count * MatArray.SizeOf(type) * (isComplex ? 2 : 1));
            var kind = (code % 10) switch
            {
                1 => "text",
                2 => "a sparse array",
                _ => isComplex ? "a complex array" : null,
            };
            if (kind is null)
                Add(new(name, rows, columns, type, bytes));
            else
                Skipped.Add((name, kind));
        }
    }

    private void ReadLevel5(Stream input)
    {
        var header = Bytes(input, HeaderSize);
        isBigEndian = header[^1] == 'I';
        if (header[isBigEndian ? ^4 : ^3] == 2)
            throw new FormatException(
                "The file is a MATLAB 7.3 .mat file, which is HDF5 and cannot be read. "
                    + "In MATLAB, load it and use save('name.mat', '-v7')."
            );
        while (NextHeader(input, 8) is { } tag)
        {
            using var element = new MemoryStream(Bytes(input, (uint)Integer(tag, 1)));
            if (Integer(tag, 0) == CompressedTag)
                ReadCompressed(element);
            else
                ReadVariable(tag, element);
        }
    }

    private void ReadCompressed(Stream element)
    {
        using var input = new ZLibStream(element, CompressionMode.Decompress);
        var before = Arrays.Count;
        try
        {
            ReadVariable(Bytes(input, 8), input);

            // Reading past the padding, to the end, makes zlib test its checksum.
            if (Arrays.Count > before)
                Require(input.ReadAtLeast(new byte[16], 16, throwOnEndOfStream: false) < 16);
        }
        catch (IOException error)
        {
            // The element is in memory, so this is zlib's complaint and not the disk's.
            throw new InvalidDataException(error.Message, error);
        }
    }

    private void ReadVariable(byte[] tag, Stream input)
    {
        Require(Integer(tag, 0) == MatrixTag);
        long size = (uint)Integer(tag, 1);
        if (size == 0)
            return;
        var flagBytes = Part(input, most: 8).Bytes;
        Require(flagBytes.Length == 8);
        var flags = Integer(flagBytes, 0);
        var sizeBytes = (flags & 0xFF) == OpaqueClass ? [] : Part(input, LongestName).Bytes;
        var name = NameOf(Part(input, LongestName).Bytes);

        // MATLAB keeps the insides of objects in an array without a name.
        if (name == "")
            return;
        int[] sizes = [.. Enumerable.Range(0, sizeBytes.Length / 4).Select(index => Integer(sizeBytes, index))];
        int[] spans = sizes.Length == 2 ? sizes : [.. sizes.Where(length => length != 1)];
        var kind = KindOf(flags) ?? (spans.Length > 2 ? "an array of more than two dimensions" : null);
        if (kind is not null)
        {
            Skipped.Add((name, kind));
            return;
        }

        unpacked += size;
        BoundedStream.Check(unpacked, limit);
        var rows = spans.Length > 0 ? spans[0] : 1;
        var columns = spans.Length > 1 ? spans[1] : 1;

        // The stored type need not be the class: MATLAB keeps doubles that are small whole numbers as bytes.
        var (type, bytes) = Part(input, size);
        var width = MatArray.SizeOf(type);
        Require(rows >= 0 && columns >= 0 && width > 0 && bytes.Length % width == 0);
        Require((long)rows * columns == bytes.Length / width);
        Add(new(name, rows, columns, type, bytes));
    }

    /// <summary>
    /// One of a variable's parts. Up to four bytes can share the tag, and longer ones are padded to eight.
    /// </summary>
    private (MatType Type, byte[] Bytes) Part(Stream input, long most)
    {
        var tag = Bytes(input, 8);
        var type = (MatType)(Integer(tag, 0) & 0xFFFF);
        var shortSize = Integer(tag, 0) >>> 16;
        Require(shortSize <= 4);
        if (shortSize > 0)
            return (type, tag[4..(4 + shortSize)]);

        long size = (uint)Integer(tag, 1);
        Require(size <= most);
        var bytes = Bytes(input, size);
        var padding = (int)(-size & 7);
        input.ReadAtLeast(new byte[padding], padding, throwOnEndOfStream: false);
        return (type, bytes);
    }

    private void Add(MatArray array)
    {
        if (array.Bytes.Length == 0)
        {
            Skipped.Add((array.Name, "empty"));
            return;
        }
        var width = MatArray.SizeOf(array.Type);
        if (isBigEndian == BitConverter.IsLittleEndian)
            for (var at = 0; at < array.Bytes.Length; at += width)
                array.Bytes.AsSpan(at, width).Reverse();
        Arrays.Add(array);
    }
}
