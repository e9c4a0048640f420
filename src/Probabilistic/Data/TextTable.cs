using System.Text;

namespace Probabilistic.Data;

/// <summary>Decodes a text file and finds its separator.</summary>
internal sealed class TextTable : IDisposable
{
    // A comma or a space is more often part of a cell than the others are, so they come last.
    private const string Separators = "\t;,| ";

    private readonly StreamReader reader;
    private readonly ReadOptions options;
    private readonly List<string> sample = [];
    private readonly char? separator;
    private readonly int skipped;

    public TextTable(BoundedStream input, ReadOptions options)
    {
        this.options = options;
        separator = options.Separator;
        reader = new(
            input,
            EncodingOf(input.Head, options.Encoding),
            detectEncodingFromByteOrderMarks: false,
            bufferSize: 1 << 16
        );
        while (sample.Count < TableLayout.SampleRows && reader.ReadLine() is { } line)
        {
            var isFirst = skipped + sample.Count == 0;
            if (isFirst)
                line = line.TrimStart('\uFEFF');
            if (isFirst && Declared(line) is { } declared)
            {
                separator ??= declared;
                skipped++;
            }
            else if (skipped + 1 < options.HeaderRow)
                skipped++;
            else
                sample.Add(line);
        }
    }

    public TableLayout Layout()
    {
        if (separator is not null)
            return LayoutWith(separator) ?? throw NoHeader(separator);
        var layouts = Separators
            .Select(candidate => LayoutWith(candidate))
            .OfType<TableLayout>()
            .Where(layout => layout.IsSplit)
            .ToList();
        return layouts.Find(layout => layout.HasValues)
            ?? layouts.FirstOrDefault()
            ?? LayoutWith(null)
            ?? throw NoHeader(null);
    }

    /// <summary>Can be enumerated once.</summary>
    public IEnumerable<DataRow> Rows(char? between) => Split(sample.Concat(Rest()), between);

    public void Dispose() => reader.Dispose();

    private TableLayout? LayoutWith(char? between) => TableLayout.Find([.. Split(sample, between)], between, options);

    private FormatException NoHeader(char? between) => TableLayout.NoHeader(Split(sample, between), options);

    private IEnumerable<DataRow> Split(IEnumerable<string> lines, char? between) =>
        new RowSplitter(lines.GetEnumerator(), skipped, between).Rows();

    private IEnumerable<string> Rest()
    {
        while (reader.ReadLine() is { } line)
            yield return line;
    }

    /// <summary>The separator in a first line such as "sep=;", which Excel reads.</summary>
    private static char? Declared(string line) =>
        line.Trim('"') is { Length: > 4 } text
        && text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
        && text.AsSpan(5).Trim(text[4]).IsWhiteSpace()
            ? text[4]
            : null;

    private static Encoding EncodingOf(ReadOnlySpan<byte> head, Encoding? given)
    {
        var encoding = (Encoding)Detected(head, given).Clone();
        encoding.DecoderFallback = new DecoderReplacementFallback(Cell.Undecoded.ToString());
        return encoding;
    }

    private static Encoding Detected(ReadOnlySpan<byte> head, Encoding? given) =>
        head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            [0x1F, 0x8B, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] => throw new FormatException(
                "The file is compressed, encrypted or an old .xls workbook. Save it as CSV or plain .xlsx."
            ),
            _ when given is not null => given,
            // In UTF-16, every other byte of digits and separators is zero.
            _ when head.Count((byte)0) > head.Length / 4 => head.IndexOf((byte)0) % 2 == 1
                ? Encoding.Unicode
                : Encoding.BigEndianUnicode,
            _ => Encoding.UTF8,
        };
}
