using System.Text;
using Probabilistic.Runs;

namespace Probabilistic.InputOutput;

/// <summary>What SVG and HTML have in common: escaping text, and saving a document.</summary>
internal static class Markup
{
    /// <summary>Text for HTML or XML. Characters that XML cannot hold at all become U+FFFD.</summary>
    public static string Escape(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune =>
                    rune.Value switch
                    {
                        '&' => "&amp;",
                        '<' => "&lt;",
                        '>' => "&gt;",
                        '"' => "&quot;",
                        '\'' => "&#39;",
                        '\t' or '\n' or '\r' => " ",
                        < ' ' or 0xFFFE or 0xFFFF => "\uFFFD",
                        _ => rune.ToString(),
                    }
                )
        );

    /// <summary>Requiring the extension keeps a slip from putting SVG in a ".png".</summary>
    public static void Save(
        string path,
        bool overwrite,
        string what,
        string[] extensions,
        Func<string, bool> isMine,
        Func<string> text
    )
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(path);
        if (Directory.Exists(path) || !extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase))
        {
            var folder = Directory.Exists(path) ? ", which is a folder" : "";
            throw new ArgumentException(
                $"The {what} cannot be saved as '{path}'{folder}. "
                    + $"Give the name of a file that ends in {extensions[0]}.",
                nameof(path)
            );
        }
        var bytes = Encoding.UTF8.GetBytes(text());
        try
        {
            Destination.Replace(path, overwrite, isMine, stream => stream.Write(bytes));
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"The {what} cannot be saved as '{path}': {cause.Message}", cause);
        }
    }
}
