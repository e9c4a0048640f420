using System.Text;

namespace Probabilistic.Files;

/// <summary>What a file holds, as far as its first bytes show.</summary>
internal enum FileKind
{
    /// <summary>Nothing, or a few words that keep its place.</summary>
    Blank,
    State,
    LiveState,
    Result,
    Markup,

    /// <summary>A table, or any other text.</summary>
    Text,
    Workbook,
    Binary,
}

internal static class FileKinds
{
    private const int HeadLength = 1024;
    private const int LongestPlaceholder = 40;

    public static FileKind Of(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: > 0 })
            return FileKind.Blank;
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        var head = new byte[HeadLength];
        var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        if (head is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..])
            return FileKind.Workbook;
        using var reader = new StreamReader(
            new MemoryStream(head, 0, length),
            Encoding.Latin1,
            detectEncodingFromByteOrderMarks: true
        );
        return OfText(reader.ReadToEnd());
    }

    public static string Describe(this FileKind kind) =>
        kind switch
        {
            FileKind.State => "the state of a run",
            FileKind.LiveState => "the state of a live filter",
            FileKind.Result => "a saved result",
            FileKind.Markup => "a web page, a figure or other markup",
            FileKind.Text => "a table or other text",
            FileKind.Workbook => "a workbook or an archive",
            _ => "binary data",
        };

    private static FileKind OfText(string head)
    {
        if (Archive.KindOf(head) is { } saved)
            return saved;
        if (
            head.StartsWith("%PDF", StringComparison.Ordinal)
            || head.Any(letter => letter is < '\a' or (> '\r' and < '\u001A'))
        )
            return FileKind.Binary;
        var text = head.Trim();
        if (text.Length <= LongestPlaceholder && !text.Contains('\n') && head.Length < HeadLength / 4)
            return FileKind.Blank;
        return text.StartsWith('<') ? FileKind.Markup : FileKind.Text;
    }
}
