using System.IO.Compression;
using System.Text;
using System.Xml;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace Probabilistic.Data;

/// <summary>The rows of one sheet of an .xlsx file.</summary>
internal sealed class Workbook : IDisposable
{
    private readonly IExcelDataReader reader;
    private readonly ReadOptions options;
    private readonly List<DataRow> sample = [];
    private long number;

    // ExcelDataReader asks for code page 1252 whatever the file.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public Workbook(BoundedStream input, ReadOptions options)
    {
        this.options = options;
        reader = Guarded(() => Open(input, options.MaxBytes));
        Guarded(MoveToSheet);
        while (sample.Count < TableLayout.SampleRows && Guarded(Next) is { } row)
            if (row.Number >= (options.HeaderRow ?? 0))
                sample.Add(row);
    }

    private enum Content
    {
        None,
        Text,
        Values,
    }

    public static bool Starts(ReadOnlySpan<byte> head) => head.StartsWith("PK\u0003\u0004"u8);

    public TableLayout Layout() =>
        TableLayout.Find(sample, null, options) ?? throw TableLayout.NoHeader(sample, options);

    /// <summary>Can be enumerated once.</summary>
    public IEnumerable<DataRow> Rows()
    {
        foreach (var row in sample)
            yield return row;
        while (Guarded(Next) is { } row)
            yield return row;
    }

    public void Dispose() => reader.Dispose();

    private static IExcelDataReader Open(Stream input, long limit)
    {
        var packed = new MemoryStream();
        input.CopyTo(packed);
        using (var archive = new ZipArchive(packed, ZipArchiveMode.Read, leaveOpen: true))
        {
            if (!archive.Entries.Any(entry => entry.Name.StartsWith("workbook.", StringComparison.OrdinalIgnoreCase)))
                throw new InvalidDataException("The archive holds no workbook.");
            BoundedStream.Check(archive.Entries.Sum(entry => entry.Length), limit);
        }
        packed.Position = 0;
        return ExcelReaderFactory.CreateOpenXmlReader(packed);
    }

    private string MoveToSheet()
    {
        List<(string Name, Content Content)> sheets = [];
        do sheets.Add((reader.Name, reader.VisibleState == "visible" ? Survey() : Content.None));
        while (reader.NextResult());

        // A sheet of notes does not compete with one of measurements.
        var most = sheets.Any(sheet => sheet.Content == Content.Values) ? Content.Values : Content.Text;
        var chosen = sheets.FindAll(sheet =>
            options.Sheet is null
                ? sheet.Content == most
                : string.Equals(sheet.Name.Trim(), options.Sheet.Trim(), StringComparison.OrdinalIgnoreCase)
        );
        if (chosen.Count != 1)
        {
            var trouble = options.Sheet is null
                ? Invariant($"{chosen.Count} visible sheets with data")
                : $"no sheet '{options.Sheet}'";
            var names = string.Join(", ", sheets.Select(sheet => sheet.Name));
            throw new FormatException($"The workbook has {trouble}. Set Sheet to one of: {names}.");
        }
        reader.Reset();
        for (var before = sheets.IndexOf(chosen[0]); before > 0; before--)
            reader.NextResult();
        number = 0;
        return reader.Name;
    }

    private Content Survey()
    {
        var content = Content.None;
        while (Next() is { } row)
        {
            if (row.Cells.Any(Cell.IsValue))
                return Content.Values;
            if (!row.IsBlank)
                content = Content.Text;
        }
        return content;
    }

    private DataRow? Next()
    {
        if (!reader.Read())
            return null;
        string[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(TextOf)];
        number++;
        return new(number, cells) { HasHash = cells is [['#', ..] first, ..] && !Cell.IsError(first) };
    }

    private string TextOf(int column) =>
        reader.GetValue(column) switch
        {
            null => reader.GetCellError(column) switch
            {
                null => "",
                CellError.NA => "#N/A",
                CellError.DIV0 => "#DIV/0!",
                CellError.NAME => "#NAME?",
                var error => $"#{error}!",
            },
            string text => text.Trim(),
            bool truth => truth ? "TRUE" : "FALSE",
            DateTime date when date.TimeOfDay == TimeSpan.Zero => Invariant($"{Cell.Typed}{date:yyyy-MM-dd}"),
            DateTime date => Invariant($"{Cell.Typed}{date:yyyy-MM-ddTHH:mm:ss.FFF}"),
            var value => Invariant($"{Cell.Typed}{value}"),
        };

    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or XmlException or ExcelReaderException)
        {
            throw new FormatException($"The file is not a readable .xlsx workbook: {error.Message}", error);
        }
    }
}
