namespace Probabilistic.Data;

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

    public static bool IsMostlyUnits(DataRow row)
    {
        var units = row.Cells.Count(cell => Vocabulary.UnitWeight(cell) is not null);
        return 2 * units > row.Filled
            && row.Cells.Any(cell => cell is not ("1" or "-") && Vocabulary.UnitWeight(cell) >= 0);
    }

    /// <summary>The evidence that a row holds units. From 2 on, it is strong.</summary>
    public static int Weight(DataRow row) => row.Cells.Sum(cell => Vocabulary.UnitWeight(cell) ?? 0);

    /// <summary>The number of the last row that is not data, and the next row if it may or may not be.</summary>
    public (long Last, DataRow? Doubtful) Find()
    {
        var last = header.Number;
        foreach (var (index, row) in body.Index())
        {
            var kind = Judge(row, body.ElementAtOrDefault(index + 1), followsDetails: index > 0);
            if (kind != Kind.Details)
                return (last, kind == Kind.Doubtful && WouldGiveReading(row) ? row : null);
            last = row.Number;
        }
        return (last, null);
    }

    /// <summary>A ratio's unit is 1, and other powers of ten serve as units too.</summary>
    private static bool IsScale(string cell) => Cell.Number(cell) is { } value && double.IsInteger(Math.Log10(value));

    /// <summary>A row of words alone does no harm as data: each column of numbers refuses it, with advice.</summary>
    private bool WouldGiveReading(DataRow row) => shape.Valued.Exists(column => !shape.IsWord(row[column]));

    private Kind Judge(DataRow row, DataRow? next, bool followsDetails)
    {
        if (row.IsUnits && row.Cells.Any(cell => cell != "-" && shape.IsWord(cell)))
            return Kind.Details;
        if (row.IsRule && header.Filled > 1 && row.Cells.Any(shape.IsWord))
            return Kind.Details;
        if (next is null || shape.Valued.Count == 0 || shape.HasKeyLikeData(row))
            return Kind.Data;

        // Between spaces, units can be more or fewer than the columns. So can a header that a title has displaced.
        if (row.Extent > header.Cells.Length)
            return IsMostlyUnits(row) && !row.HoldsValue ? Kind.Details : Kind.Data;

        var key = row[shape.Key];
        var words = shape.Valued.FindAll(column => shape.IsWord(row[column]) && row[column] != "-");
        var weights = words.Select(column => Vocabulary.UnitWeight(row[column])).OfType<int>().ToList();
        if (row.IsUnits && row.Cells.Any(shape.IsWord) && header.Filled > 1)
            return JudgeDashes();
        if (words.Count == 0)
            return JudgeWithoutWords(row, followsDetails);
        if (weights.Sum() < 2 && words.Exists(column => shape.IsStandIn(row, column)))
            return Kind.Data;
        if (Cell.IsValue(key))
        {
            var startsCount = Cell.Number(next[shape.Key]) == 2;
            return IsScale(key) && !startsCount && !HoldsReading(row) ? JudgeByUnitsAlone(weights) : Kind.Data;
        }
        if (HoldsReading(row))
            return !IsLabelled(row) && weights.Count == words.Count && weights.Sum() > 0 ? Kind.Doubtful : Kind.Data;
        if (IsLabelled(row))
            return JudgeByUnitsAlone(weights);

        // Its first cell is not that of a row of data, and no other is a reading.
        if (weights.Count > 0 || followsDetails)
            return Kind.Details;
        var namesAll = shape.Valued.TrueForAll(column => column == shape.Key || words.Contains(column));
        var isSecondHeader = header.Number > 0 && words.Count > 1 && namesAll && row.Extent == header.Extent;
        return isSecondHeader ? Kind.Details : Kind.Doubtful;
    }

    /// <summary>
    /// A dash is the unit of a pure number, or a missing value. But a row of data has its time or label.
    /// </summary>
    private Kind JudgeDashes()
    {
        var isAlwaysKeyed = body.Skip(1).All(other => other[shape.Key] is not ("" or "-"));
        return isAlwaysKeyed && Vocabulary.IsKeyName(header[shape.Key]) ? Kind.Details : Kind.Doubtful;
    }

    private Kind JudgeWithoutWords(DataRow row, bool followsDetails)
    {
        // A logger writes its row of further details even when it has none.
        if (followsDetails && row.Extent == 0)
            return Kind.Details;
        if (HoldsReading(row) || Cell.IsValue(row[shape.Key]) || IsLabelled(row))
            return Kind.Data;

        // Such as "-,-,1".
        var hasScale = row.Cells.Any(IsScale);
        return hasScale && row[shape.Key] == "-" ? Kind.Doubtful : Kind.Data;
    }

    /// <summary>A lone letter may be a unit, or an agency's flag for a missing value.</summary>
    private static Kind JudgeByUnitsAlone(List<int> weights)
    {
        if (weights.Sum() == 0)
            return Kind.Data;
        return weights.Contains(2) ? Kind.Details : Kind.Doubtful;
    }

    private bool HoldsReading(DataRow row) =>
        shape.Valued.Exists(column => Cell.IsValue(row[column]) && !IsScale(row[column]));

    /// <summary>Whether its first cell could be one of a column of labels.</summary>
    private bool IsLabelled(DataRow row)
    {
        var key = row[shape.Key];
        return !shape.HasValuedKey && !shape.IsMissing(key) && Vocabulary.UnitWeight(key) is null or 1;
    }
}
