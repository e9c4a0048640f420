using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;

namespace Probabilistic.Tests;

/// <summary>Writes .mat files for tests.</summary>
internal sealed class MatFiles(bool bigEndian = false, bool compressed = false)
{
    public const int DoubleClass = 6;

    public byte[] File(params byte[][] variables) => [.. Header(0x0100), .. variables.SelectMany(bytes => bytes)];

    public byte[] Header(short version) =>
        [.. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), .. Bytes(version, (short)0x4D49)];

    public byte[] Doubles(string name, int[] sizes, params double[] values) =>
        Variable(name, DoubleClass, sizes, type: 9, values);

    public byte[] Variable<T>(string name, int flags, int[] sizes, int type, params T[] values)
        where T : struct
    {
        byte[] parts =
        [
            .. Element(6, Bytes(flags, 0)),
            .. Element(5, Bytes(sizes)),
            .. Element(1, Encoding.ASCII.GetBytes(name)),
            .. Element(type, Bytes(values)),
        ];
        var matrix = Element(14, parts);
        if (!compressed)
            return matrix;
        var packed = new MemoryStream();
        using (var writer = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
            writer.Write(matrix);
        return [.. Bytes(15, (int)packed.Length), .. packed.ToArray()];
    }

    public byte[] Level4<T>(string name, int code, int rows, int columns, params T[] values)
        where T : struct =>
        [
            .. Bytes(code + (bigEndian ? 1000 : 0), rows, columns, 0, name.Length + 1),
            .. Encoding.ASCII.GetBytes(name + '\0'),
            .. Bytes(values),
        ];

    private byte[] Element(int type, byte[] data) =>
        data.Length is > 0 and <= 4
            ? [.. Bytes(data.Length << 16 | type), .. data, .. new byte[4 - data.Length]]
            : [.. Bytes(type, data.Length), .. data, .. new byte[-data.Length & 7]];

    private byte[] Bytes<T>(params T[] values)
        where T : struct
    {
        var bytes = MemoryMarshal.AsBytes(values.AsSpan()).ToArray();
        var size = Marshal.SizeOf<T>();
        if (bigEndian == BitConverter.IsLittleEndian)
            for (var at = 0; at < bytes.Length; at += size)
                Array.Reverse(bytes, at, size);
        return bytes;
    }
}
