namespace Probabilistic.InputOutput;

/// <summary>Tells the rows of units and other details directly below a header from the first row of data.</summary>
/// <param name="header">The row of names.</param>
/// <param name="body">The rows below it: at least one, and no blanks or comments.</param>
/// <param name="shape">The shape of their data.</param>
internal sealed class UnitRows(DataRow header, List<DataRow> body, DataShape shape)
{
    private enum Kind
    {
        Data,
        Details,
        Doubtful,
    }

    public static bool IsMostlyUnits(DataRow row) =>
        row.Cells.Any(Vocabulary.IsUnit)
        && 2 * row.Cells.Count(cell => cell is "1" or "-" or "#" || Vocabulary.IsUnit(cell)) > row.Filled;

    /// <summary>The number of the last row that is not data, and the next row if it may or may not be.</summary>
    public (long Last, DataRow? Doubtful) Find()
    {
        var last = header.Number;
        foreach (var row in body)
        {
            var kind = Judge(row);

            // A row of words alone does no harm as data: each column of numbers refuses it, with advice.
            var givesReading = shape.Valued.Exists(column => !shape.IsWord(row[column]));
            if (kind != Kind.Details)
                return (last, kind == Kind.Doubtful && givesReading ? row : null);
            last = row.Number;
        }
        return (last, null);
    }

    /// <summary>A ratio's unit is 1, and other powers of ten serve as units too.</summary>
    private static bool IsReading(string cell) =>
        Cell.IsValue(cell) && !(Cell.Number(cell) is { } value && double.IsInteger(Math.Log10(value)));

    private Kind Judge(DataRow row)
    {
        var isBracketed = row.IsUnits && row.Cells.Any(Vocabulary.IsUnit);
        if (isBracketed || (row.IsRule && header.Filled > 1 && row.Cells.Any(shape.IsWord)))
            return Kind.Details;
        if (row == body[^1] || shape.Valued.Count == 0)
            return Kind.Data;

        var key = row[shape.Key];
        string[] cells = [.. shape.Valued.Select(column => row[column])];
        string[] words = [.. cells.Where(shape.IsWord)];
        var hasLabel =
            shape.IsLabelled && shape.IsWord(key) && key != "-" && !(key.Length > 1 && Vocabulary.IsUnit(key));
        var hasOwnKey = hasLabel || Cell.IsValue(key);
        if (cells.Any(IsReading))
            return !hasOwnKey && words.Length > 0 && words.All(Vocabulary.IsUnit) ? Kind.Doubtful : Kind.Data;

        // Beside a time or a label, a lone letter or a word may be an agency's flag for a missing value.
        if (hasOwnKey)
            return words.Any(Vocabulary.IsUnitSymbol) ? Kind.Details : Kind.Data;
        if (words.Any(Vocabulary.IsUnit))
            return Kind.Details;

        // A logger writes its row of further details even when it has none.
        if (row.Extent == 0)
            return row == body[0] ? Kind.Data : Kind.Details;
        if (words.Any(Vocabulary.IsWithheld) || row.Extent > header.Cells.Length)
            return Kind.Data;

        // A dash or a 1 is the unit of a pure number, or else data. But a row of data has its time or label.
        var isAlwaysKeyed = body.Skip(1).All(other => other[shape.Key] is not ("" or "-"));
        if (words.Length == 0)
            return shape.IsLabelled && isAlwaysKeyed && key is "" or "-" && cells.Any(Cell.IsValue)
                ? Kind.Doubtful
                : Kind.Data;
        if (words.All(word => word == "-"))
            return row.IsUnits && isAlwaysKeyed && Vocabulary.IsKeyName(header[shape.Key])
                ? Kind.Details
                : Kind.Doubtful;
        var isSecondHeader =
            header.Number > 0 && words.Length > 1 && words.Length >= cells.Length - (key == "" ? 1 : 0);
        return isSecondHeader || row != body[0] ? Kind.Details : Kind.Doubtful;
    }
}
