using Probabilistic.InputOutput;

namespace Probabilistic;

/// <summary>
/// A table of measurements, by column. Names match in any case, with or without spaces and underscores.
/// Any column can also be asked for by its place in the file, as "column 3".
/// </summary>
/// <remarks>
/// Cells are interpreted when their column is asked for, so a fault in one column does not stand in the way of the
/// others.
/// </remarks>
public sealed partial class Dataset
{
    private readonly Table table;
    private readonly NumberReader numbers;
    private readonly ReadOptions options;

    private Dataset(Table table, ReadOptions options)
    {
        this.table = table;
        this.options = options;
        numbers = new(table.Columns, table.Separator, options);
    }

    /// <summary>The names of the columns.</summary>
    /// <exception cref="FormatException">A name depends on a code page that was not given.</exception>
    public IReadOnlyList<string> Names => table.Names;

    internal IReadOnlyList<DataColumn> Columns => table.Columns;

    /// <summary>
    /// A copy of a column's numbers. A missing value is NaN, which a model takes as missing. A time in hours, minutes
    /// and seconds is given in seconds.
    /// </summary>
    /// <exception cref="FormatException">A cell is not a number, or can be read as two different ones.</exception>
    public double[] this[string name] => numbers.Read(table.Find(name));

    /// <summary>A column's dates, with null for a missing one. Times with an offset are given in UTC.</summary>
    /// <exception cref="FormatException">A cell is not a date, or can be read as two different ones.</exception>
    public DateTime?[] Dates(string name) => DateReader.Read(table.Find(name), options);

    /// <summary>A column's cells as written, without quotes and surrounding spaces. "NA" stays "NA".</summary>
    /// <exception cref="FormatException">A cell depends on a code page that was not given.</exception>
    public string[] Text(string name)
    {
        var column = table.Find(name);
        var texts = new string[column.Count];
        for (var cells = column.Cells(); cells.MoveNext(); )
        {
            if (options.Encoding is null && cells.Current.Contains(Cell.Undecoded))
                throw cells.Fault(Cell.EncodingAdvice);
            texts[cells.Index] = Cell.Text(cells.Current);
        }
        return texts;
    }

    /// <summary>
    /// The rows of a long table by the id in one column, such as a patient's, in the order in which the ids first appear.
    /// Pass them to <see cref="Dsl.Independent"/>.
    /// </summary>
    /// <exception cref="FormatException">A row has no id.</exception>
    public IReadOnlyList<DataGroup> GroupBy(string name)
    {
        var ids = Text(name);
        for (var cells = table.Find(name).Cells(); cells.MoveNext(); )
            if (ids[cells.Index] is "" or "NA" or "NaN" or "#N/A")
                throw cells.Fault("which is no id. Give every row one, to group the rows by it.");

        return DataGroup.Of(this, ids);
    }

    /// <summary>
    /// Reads a table from delimited text, columns between spaces, an .xlsx or .xls workbook, or a MATLAB .mat file,
    /// whatever the current culture. Each may be packed as .gz.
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
        if (options.FirstDataRow <= options.HeaderRow)
            throw new ArgumentException(
                Invariant(
                    $"FirstDataRow is {options.FirstDataRow}, but must come after HeaderRow, {options.HeaderRow}."
                ),
                nameof(options)
            );
        return new(TableFile.Read(stream, options), options);
    }

    /// <summary>
    /// The number of rows, the names of the columns, and any variables of a .mat file that were skipped.
    /// </summary>
    public override string ToString() => table.ToString();
}
