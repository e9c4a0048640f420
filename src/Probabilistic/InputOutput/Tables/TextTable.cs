using System.Text;

namespace Probabilistic.InputOutput;

/// <summary>Decodes a text file and finds its separator.</summary>
internal sealed class TextTable : IDisposable
{
    // A comma or a space is more often part of a cell than the others are, so they come last.
    private const string Separators = "\t;,| ";

    // Each separator is tried on all of the sample, so long lines make it shorter.
    private const int SampleLetters = 2_000_000;
    private const int LeastSampleRows = 5;

    private readonly StreamReader reader;
    private readonly LineReader lines;
    private readonly ReadOptions options;
    private readonly List<string> sample = [];
    private readonly char? separator;
    private readonly int skipped;

    public TextTable(BoundedStream input, ReadOptions options)
    {
        this.options = options;
        separator = options.Separator;
        reader = new(input, options.Encoding ?? Encoding.UTF8, detectEncodingFromByteOrderMarks: true, 1 << 16);
        lines = new(reader);
        long letters = 0;
        while (WantsMore(letters) && lines.Next() is { } line)
        {
            if (skipped + sample.Count == 0 && Declared(line) is { } declared)
            {
                separator ??= declared;
                skipped++;
            }
            else if (skipped + 1 < TableLayout.FirstUsedRow(options))
                skipped++;
            else
            {
                sample.Add(line);
                letters += line.Length;
            }
        }
        OtherFormats.RefuseText([.. OtherFormats.RefusingOctave(sample)]);
    }

    public TableLayout Layout()
    {
        if (separator is not null)
            return LayoutWith(separator) ?? throw NoHeader(separator);

        // Without names to go by, "1,5 2,5" could pass for three cells between commas.
        if (options.HeaderRow == 0 && FirstSeparator(share => share == 1) is { } clean)
            return LayoutWith(clean)!;

        TableLayout? withoutValues = null;
        List<char> headerless = [];
        foreach (var candidate in Separators)
        {
            var layout = LayoutWith(candidate);
            if (layout is not { IsSplit: true })
                headerless.Add(candidate);
            else if (layout.HasValues)
                return Unrivalled(layout, headerless);
            else
                withoutValues ??= layout;
        }
        var last = withoutValues ?? LayoutWith(null);
        if (last is not null)
            return Unrivalled(last, headerless);
        throw NoHeader(FirstSeparator(share => share > 0));
    }

    /// <summary>Can be enumerated once.</summary>
    public IEnumerable<DataRow> Rows(char? between) =>
        Split(OtherFormats.RefusingOctave(sample.Concat(Rest())), between);

    public void Dispose() => reader.Dispose();

    private static double ShareOfValues(List<DataRow> rows)
    {
        var late = rows[(rows.Count / 2)..];
        var values = late.Sum(row => row.Cells.Count(Cell.IsValue));
        return values / Math.Max(1.0, late.Sum(row => row.Filled));
    }

    private char? FirstSeparator(Func<double, bool> acceptsShareOfValues) =>
        Separators.Cast<char?>().FirstOrDefault(candidate => acceptsShareOfValues(ShareOfValues(SplitRows(candidate))));

    private bool WantsMore(long letters) =>
        sample.Count < (letters < SampleLetters ? TableLayout.SampleRows : LeastSampleRows);

    /// <summary>
    /// With the wrong separator, a title or a row of data can pass for the header. So a layout is refused if the rows
    /// make more sense with a separator under which they have no header.
    /// </summary>
    private TableLayout Unrivalled(TableLayout layout, List<char> headerless)
    {
        if (options.HeaderRow is not null)
            return layout;
        var share = ShareOfValues(layout.Body);
        foreach (var candidate in headerless)
        {
            var rows = SplitRows(candidate);
            var rival = ShareOfValues(rows);
            var header = rows.Find(row => row.Number == layout.Header.Number);
            var splitsHeader = candidate != ' ' && header?.Cells.Length > 1;
            var headerIsData = header is { HoldsValue: true } && !layout.HasValues;
            if (rival > share && (rival > 0.5 || headerIsData))
                throw NoHeader(candidate);
            if (rival > 0 && splitsHeader && layout.Separator is null)
                throw NoHeader(candidate);
        }
        return layout;
    }

    /// <summary>The sample's rows, or none if the separator leaves most of the later ones whole.</summary>
    private List<DataRow> SplitRows(char? between)
    {
        List<DataRow> rows = [.. Split(sample, between).Where(row => row.IsContent)];
        var late = rows[(rows.Count / 2)..];
        return 2 * late.Count(row => row.Filled > 1) > late.Count ? rows : [];
    }

    private TableLayout? LayoutWith(char? between) => TableLayout.Find([.. Split(sample, between)], between, options);

    private FormatException NoHeader(char? between) => TableLayout.NoHeader(Split(sample, between), between, options);

    private IEnumerable<DataRow> Split(IEnumerable<string> text, char? between) =>
        new RowSplitter(text.GetEnumerator(), skipped, between).Rows();

    private IEnumerable<string> Rest()
    {
        while (lines.Next() is { } line)
            yield return line;
    }

    /// <summary>The separator in a first line such as "sep=;", which Excel reads.</summary>
    private static char? Declared(string line) =>
        line.Trim('"') is { Length: > 4 } text
        && text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
        && text.AsSpan(5).Trim(text[4]).IsWhiteSpace()
            ? text[4]
            : null;
}
