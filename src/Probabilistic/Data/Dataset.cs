using Probabilistic.Arguments;
using Probabilistic.Data;

namespace Probabilistic;

/// <summary>
/// A table of measurements, by column. Names match in any case, with or without spaces and underscores.
/// </summary>
/// <remarks>
/// Cells are interpreted when their column is asked for, so a fault in one column does not stand in the way of the
/// others.
/// </remarks>
public sealed partial class Dataset
{
    private readonly IReadOnlyList<DataColumn> columns;
    private readonly TableLayout layout;
    private readonly ReadOptions options;

    private Dataset(TableLayout layout, IEnumerable<DataRow> rows, ReadOptions options)
    {
        this.layout = layout;
        this.options = options;
        columns = new TableBuilder(layout, options).Build(rows);
    }

    /// <summary>The names of the columns.</summary>
    /// <exception cref="FormatException">A name depends on a code page that was not given.</exception>
    public IReadOnlyList<string> Names =>
        Undecoded() is { } fault ? throw fault : [.. columns.Select(column => column.Name)];

    internal IReadOnlyList<DataColumn> Columns => columns;

    /// <summary>A copy of a column's numbers. A missing value is NaN, which a model takes as missing.</summary>
    /// <exception cref="FormatException">A cell is not a number, or can be read as two different ones.</exception>
    public double[] this[string name] => new NumberReader(columns, layout.Separator, options).Read(Find(name));

    /// <summary>A column's dates, with null for a missing one. Times with an offset are given in UTC.</summary>
    /// <exception cref="FormatException">A cell is not a date, or can be read as two different ones.</exception>
    public DateTime?[] Dates(string name) => DateReader.Read(Find(name), options);

    /// <summary>A column's cells as written, without quotes and surrounding spaces. "NA" stays "NA".</summary>
    /// <exception cref="FormatException">A cell depends on a code page that was not given.</exception>
    public string[] Text(string name)
    {
        var column = Find(name);
        var texts = new string[column.Count];
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            if (cells.Current.Contains(Cell.Undecoded))
                throw cells.Fault(Cell.EncodingAdvice);
            texts[cells.Index] = Cell.Text(cells.Current);
        }
        return texts;
    }

    /// <summary>
    /// Reads a table from delimited text, columns between spaces, or an .xlsx workbook, whatever the current culture.
    /// </summary>
    /// <exception cref="FormatException">
    /// The file is ambiguous, malformed or too large. The message says where, and what settles it.
    /// </exception>
    public static Dataset Read(string path, ReadOptions? options = null)
    {
        // A spreadsheet program keeps its file open for writing.
        using var stream = File.Open(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return Read(stream, options);
    }

    /// <inheritdoc cref="Read(string, ReadOptions)"/>
    /// <remarks>Reads from the stream's position, and leaves it open.</remarks>
    public static Dataset Read(Stream stream, ReadOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(stream);
        options ??= new();
        using var input = new BoundedStream(stream, options.MaxBytes);
        if (Workbook.Starts(input.Head))
        {
            using var workbook = new Workbook(input, options);
            return new(workbook.Layout(), workbook.Rows(), options);
        }
        using var text = new TextTable(input, options);
        var layout = text.Layout();
        return new(layout, text.Rows(layout.Separator), options);
    }

    /// <summary>The number of rows, and the names of the columns.</summary>
    public override string ToString()
    {
        var rows = columns.Count == 0 ? 0 : columns[0].Count;
        var names = Mistakes.List(columns.Select(column => column.Name));
        return Invariant($"{rows} rows of {names}");
    }

    private DataColumn Find(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        var matches = columns.Where(column => column.Name == name).ToList();
        if (matches.Count == 0)
            matches = [.. columns.Where(column => column.Name == Cell.TextMark + name)];
        if (matches.Count == 0)
            matches = [.. columns.Where(column => Cell.SameName(column.Name, name))];
        return matches switch
        {
            [var only] => only,
            [] => throw Unknown(name),
            _ => throw Repeated(name, matches),
        };
    }

    private Exception Unknown(string name)
    {
        if (Undecoded() is { } fault)
            return fault;
        var unknown = Mistakes.UnknownName("column", name, Names).Message;
        return new KeyNotFoundException(
            Invariant(
                $"{unknown} If these are not the names, set HeaderRow (taken as {layout.Header.Number}) or Separator."
            )
        );
    }

    private FormatException Repeated(string name, List<DataColumn> matches)
    {
        var places = string.Join(" and ", matches.Select(column => column.Position));
        return new(
            Invariant($"Row {layout.Header.Number} has '{name}' as the name of columns {places}. Rename all but one.")
        );
    }

    private FormatException? Undecoded() =>
        columns.FirstOrDefault(column => column.Name.Contains(Cell.Undecoded)) is { } found
            ? Cell.Fault(layout.Header.Number, Invariant($"{found.Position}"), found.Name, Cell.EncodingAdvice)
            : null;
}
