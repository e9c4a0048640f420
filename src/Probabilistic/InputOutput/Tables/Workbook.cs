using System.Globalization;
using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace Probabilistic.InputOutput;

/// <summary>The rows of one sheet of an .xlsx or .xls file.</summary>
internal sealed class Workbook : IDisposable
{
    // The reader visits every cell of the rectangle that a sheet's values span.
    private const long MostCells = 300_000_000;

    private readonly SheetCleaner cleaner = new();
    private readonly IExcelDataReader reader;
    private readonly ReadOptions options;
    private readonly List<DataRow> sample = [];
    private long number;

    // ExcelDataReader asks for code page 1252 whatever the file.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public Workbook(BoundedStream input, ReadOptions options)
    {
        this.options = options;
        var isZip = IsZip(input.Head);
        var file = input.InMemory();
        reader = Guarded(() =>
            isZip
                ? ExcelReaderFactory.CreateOpenXmlReader(cleaner.Cleaned(file, options.MaxBytes))
                : ExcelReaderFactory.CreateBinaryReader(file)
        );
        Guarded(MoveToSheet);
        while (sample.Count < TableLayout.SampleRows && Guarded(Next) is { } row)
            if (row.Number >= TableLayout.FirstUsedRow(options))
                sample.Add(row);
    }

    private enum Content
    {
        None,
        Text,
        Values,
    }

    /// <summary>An .xls file is a compound document, or before Excel 5 a bare run of records.</summary>
    public static bool Starts(ReadOnlySpan<byte> head) =>
        IsZip(head) || head is [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x09, 0 or 2 or 4 or 8, 4 or 6 or 8 or 16, 0, ..];

    public TableLayout Layout() =>
        TableLayout.Find(sample, null, options) ?? throw TableLayout.NoHeader(sample, null, options);

    /// <summary>Can be enumerated once.</summary>
    public IEnumerable<DataRow> Rows()
    {
        foreach (var row in sample)
            yield return row;
        while (Guarded(Next) is { } row)
            yield return row;
    }

    public void Dispose() => reader.Dispose();

    private static bool IsZip(ReadOnlySpan<byte> head) => head.StartsWith("PK\u0003\u0004"u8);

    private string MoveToSheet()
    {
        List<(string Name, Content Content)> sheets = [];
        do sheets.Add(
            (reader.Name, options.Sheet is null && reader.VisibleState == "visible" ? Survey() : Content.None)
        );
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
        if ((long)reader.RowCount * reader.FieldCount > MostCells)
            throw TooSpread();
        if (!reader.Read())
            return null;
        string[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(TextOf)];
        number++;
        return new(number, cells) { HasHash = cells is [['#', ..] first, ..] && !Cell.IsError(first) };
    }

    private FormatException TooSpread() =>
        new(
            Invariant(
                $"Sheet '{reader.Name}' has values as far as row {reader.RowCount} and column {reader.FieldCount}, "
            ) + Invariant($"and the limit is {MostCells:N0} cells. Delete stray cells, or save the table as CSV.")
        );

    private object? ValueOf(int column) =>
        reader.GetValue(column) switch
        {
            DateTime date => SheetTimes.Of(date, reader.GetNumberFormatString(column, CultureInfo.InvariantCulture)),
            string and [SheetCleaner.Unrounded, .. var digits] when NumberText.Parse(digits, '.') is { } days =>
                SheetTimes.Of(
                    days,
                    reader.GetNumberFormatString(column, CultureInfo.InvariantCulture),
                    cleaner.IsFrom1904
                ),
            var value => value,
        };

    private string TextOf(int column) =>
        ValueOf(column) switch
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
            DateTime date => Invariant($"{Cell.Typed}{date:yyyy-MM-ddTHH:mm:ss.FFFFF}"),
            // A duration is stored in days, so its last digits are rounding errors.
            TimeSpan time => Invariant(
                $"{Cell.Typed}{TimeSpan.FromMicroseconds((long)Math.Round(time.TotalMicroseconds))}"
            ),
            var value => Invariant($"{Cell.Typed}{value}"),
        };

    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidPasswordException error)
        {
            throw new FormatException("The workbook is encrypted. Save it without a password.", error);
        }
        // A damaged file can raise nearly anything in the reader, which works from memory alone.
        catch (Exception error) when (error is not (FormatException or OutOfMemoryException))
        {
            throw new FormatException($"The file is not a readable .xlsx or .xls workbook: {error.Message}", error);
        }
    }
}
