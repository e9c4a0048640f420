namespace Probabilistic.InputOutput;

/// <summary>
/// Has a notebook show a type by <see cref="CellOutput"/>. Its kernel finds this attribute, and the members below, by
/// their names alone, so the library needs no reference to it. None of them may be renamed.
/// </summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class TypeFormatterSourceAttribute : Attribute
{
    public Type FormatterSourceType { get; } = typeof(FormatterSource);

    /// <summary>A terminal takes the text. Unless it is told, a headless run keeps only that.</summary>
    public string[] PreferredMimeTypes { get; } =
    [.. new FormatterSource().Formatters.Select(formatter => formatter.MimeType)];
}

internal sealed class FormatterSource
{
    public Formatter[] Formatters { get; } =
    [new("text/html", output => output.ToHtml()), new("text/plain", output => output.Text)];

    public IEnumerable<object> CreateTypeFormatters() => Formatters;
}

internal sealed class Formatter(string mimeType, Func<CellOutput, string> render)
{
    public string MimeType => mimeType;

    public bool Format(object value, TextWriter writer)
    {
        writer.Write(render(CellOutput.Of(value)));
        return true;
    }
}
