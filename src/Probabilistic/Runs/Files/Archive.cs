using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic.Runs;

/// <summary>
/// The envelope of every saved file: one line with the kind, the format version and a checksum, then a JSON document.
/// </summary>
internal static class Archive
{
    public const string State = "state";
    public const string LiveState = "stream";

    /// <summary>The newest format. All before it are read too.</summary>
    public const int Version = 2;

    private const string Product = "Probabilistic";
    private const int LongestFirstLine = 200;

    /// <summary>
    /// The document is streamed, since stored paths can outgrow an array, and its checksum is filled in afterwards.
    /// </summary>
    /// <returns>The checksum.</returns>
    public static string Write<T>(
        string path,
        string kind,
        int version,
        T document,
        JsonTypeInfo<T> type,
        bool overwrite = false,
        Func<string, bool>? isMine = null
    )
    {
        var written = "";
        Destination.Replace(
            path,
            overwrite,
            head => Holds(head, kind) && isMine?.Invoke(head) != false,
            stream =>
            {
                byte[] FirstLine(string checksum) =>
                    Encoding.ASCII.GetBytes(Invariant($"{Product} {kind} {version} {checksum}\n"));

                long start = FirstLine(new string('0', 2 * SHA256.HashSizeInBytes)).Length;
                stream.Position = start;
                JsonSerializer.Serialize(stream, document, type);
                written = Checksum(stream, start);
                stream.Position = 0;
                stream.Write(FirstLine(written));
            }
        );
        return written;
    }

    /// <summary>Checks the first line and the checksum, and leaves the document to be read by its version.</summary>
    public static ArchiveBody Open(string path, string kind)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        try
        {
            return Check(stream, path, kind);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public static T Read<T>(string path, string kind, JsonTypeInfo<T> type)
    {
        using var body = Open(path, kind);
        return body.Read(type);
    }

    public static InvalidDataException Refusal(string path, string reason, Exception? cause = null) =>
        new($"'{path}' {reason}. It has been left as it is.", cause);

    private static ArchiveBody Check(Stream stream, string path, string kind)
    {
        var head = new byte[LongestFirstLine];
        var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        var start = head.AsSpan(0, length).IndexOf((byte)'\n') + 1;
        var words = Encoding.ASCII.GetString(head, 0, start).TrimEnd().Split(' ');

        // A later format may have more to say after its version.
        if (
            words is not [Product, var found, var number, .. var rest]
            || !int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var version)
            || version == 0
        )
            throw Refusal(path, "was not saved by Probabilistic, or its first line is damaged");
        if (version > Version)
            throw Refusal(
                path,
                Invariant($"has format version {version}, and this release reads up to {Version}: ")
                    + "open it with a newer release"
            );
        if (found != kind)
        {
            var advice = found switch
            {
                State => "name it as the StateFile of its run",
                LiveState => "open it with a LiveFilter's Restore",
                _ => $"open it with {found}.Load",
            };
            throw Refusal(path, $"holds a {found}, not a {kind}: {advice}");
        }

        if (rest is not [var checksum] || checksum != Checksum(stream, start))
            throw Refusal(path, "is damaged: its contents do not match their checksum");
        return new ArchiveBody(path, stream, start, version, checksum);
    }

    /// <summary>Whether a file that starts with this text is of this kind, in a format that this release knows.</summary>
    private static bool Holds(string head, string kind) =>
        head.Split(' ', 4) is [Product, var found, var number, _]
        && found == kind
        && int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var version)
        && version <= Version;

    private static string Checksum(Stream stream, long start)
    {
        stream.Position = start;
        return Convert.ToHexStringLower(SHA256.HashData(stream));
    }
}
