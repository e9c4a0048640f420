using System.Globalization;
using nietras.SeparatedValues;

namespace Probabilistic;

/// <summary>A table of measurements, by column.</summary>
public sealed class Dataset
{
    private readonly Named<string[]> columns;

    private Dataset(Named<string[]> columns) => this.columns = columns;

    /// <summary>The names of the columns.</summary>
    public IReadOnlyList<string> Names => [.. columns.Keys];

    /// <summary>A copy of a column's numbers. An empty cell is NaN, which a model takes as missing.</summary>
    public double[] this[string name] => [.. columns[name].Select((cell, row) =>
        cell.Length == 0 ? double.NaN
        : double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value
        : throw new FormatException(Invariant($"Row {row + 2} of column '{name}' holds '{cell}', which is not a number.")))];

    /// <summary>Reads a comma-separated file with a header row.</summary>
    public static Dataset Read(string path)
    {
        using var stream = File.OpenRead(path);
        return Read(stream);
    }

    /// <inheritdoc cref="Read(string)"/>
    public static Dataset Read(Stream stream)
    {
        using var reader = Sep.New(',').Reader(options => options with { Unescape = true, DisableColCountCheck = true }).From(stream);
        var names = reader.Header.ColNames;
        List<string[]> rows = [];
        foreach (var row in reader)
            if (!row.Span.IsWhiteSpace()) rows.Add(row[..].ToStringsArray());
        return new(new("column", names.Index().Where(name => name.Item.Length > 0).Select(name => (name.Item, rows.Select(row => row.ElementAtOrDefault(name.Index) ?? "").ToArray()))));
    }
}
