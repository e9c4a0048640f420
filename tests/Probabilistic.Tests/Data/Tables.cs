using System.IO.Compression;
using System.Text;

namespace Probabilistic.Tests;

/// <summary>Reads tables from text in a test, and checks refusals.</summary>
internal static class Tables
{
    public static Dataset Read(string text, ReadOptions? options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    public static Dataset Read(byte[] bytes, ReadOptions? options = null) =>
        Dataset.Read(new MemoryStream(bytes), options);

    public static byte[] Packed(ReadOnlySpan<byte> bytes)
    {
        var packed = new MemoryStream();
        using (var writer = new GZipStream(packed, CompressionLevel.Optimal))
            writer.Write(bytes);
        return packed.ToArray();
    }

    public static void AssertRefused(Func<object> read, params string[] parts)
    {
        var message = Assert.Throws<FormatException>(read).Message;
        Assert.All(parts, part => Assert.Contains(part, message, StringComparison.Ordinal));
    }
}
