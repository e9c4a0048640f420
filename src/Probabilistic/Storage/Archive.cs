using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic;

/// <summary>The envelope of every saved file: one line with the kind, the format version and a checksum, then a JSON document.</summary>
internal static class Archive
{
    private const string Product = "Probabilistic";
    private const int Version = 1;

    /// <summary>Writes beside the file, then renames, so that a crash leaves either the old file or the new one.</summary>
    public static void Write<T>(string path, string kind, T document, JsonTypeInfo<T> type)
    {
        var body = JsonSerializer.SerializeToUtf8Bytes(document, type);
        Replace(path, stream =>
        {
            stream.Write(Encoding.ASCII.GetBytes(Invariant($"{Product} {kind} {Version} {Checksum(body)}\n")));
            stream.Write(body);
        });
    }

    public static void Replace(string path, Action<Stream> write)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!);
        var partial = path + ".partial";
        using (var stream = new FileStream(partial, FileMode.Create, FileAccess.Write, FileShare.None))
        {
            write(stream);
            stream.Flush(flushToDisk: true);
        }

        File.Move(partial, path, overwrite: true);
    }

    public static T Read<T>(string path, string kind, JsonTypeInfo<T> type)
    {
        InvalidDataException Refusal(string reason, Exception? cause = null) => new($"'{path}' {reason}. It has been left as it is.", cause);

        var bytes = File.ReadAllBytes(path);
        var lineEnd = bytes.AsSpan(0, Math.Min(bytes.Length, 200)).IndexOf((byte)'\n');
        if (Encoding.ASCII.GetString(bytes, 0, Math.Max(lineEnd, 0)).Split(' ') is not [Product, var found, var version, var checksum])
            throw Refusal("was not saved by Probabilistic, or its first line is damaged");
        if (version != Invariant($"{Version}")) throw Refusal(Invariant($"has format version {version}, and this release reads up to {Version}: open it with a newer release"));
        if (found != kind) throw Refusal($"holds a {found}, not a {kind}");
        var body = bytes.AsSpan(lineEnd + 1);
        if (checksum != Checksum(body)) throw Refusal("is damaged: its contents do not match their checksum");
        try
        {
            return JsonSerializer.Deserialize(body, type) ?? throw new JsonException();
        }
        catch (JsonException cause)
        {
            throw Refusal("is damaged: its contents are not in the format", cause);
        }
    }

    private static string Checksum(ReadOnlySpan<byte> body) => Convert.ToHexStringLower(SHA256.HashData(body));
}
