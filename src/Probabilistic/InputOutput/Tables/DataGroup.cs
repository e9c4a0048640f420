using System.Collections.Concurrent;
using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>The rows of a <see cref="Dataset"/> that have one id, in their order in the file.</summary>
public sealed class DataGroup : IImmutable
{
    private readonly SharedColumns columns;
    private readonly int[] rows;

    private DataGroup(string id, int[] rows, SharedColumns columns) =>
        (Id, this.rows, this.columns) = (id, rows, columns);

    /// <summary>The id, as it is written in the file.</summary>
    public string Id { get; }

    /// <summary>The number of rows.</summary>
    public int Count => rows.Length;

    /// <inheritdoc cref="Dataset.this[string]"/>
    public double[] this[string name] => Own(columns.Numbers.GetOrAdd(name, key => columns.Table[key]));

    /// <inheritdoc cref="Dataset.Dates"/>
    public DateTime?[] Dates(string name) => Own(columns.Dates.GetOrAdd(name, columns.Table.Dates));

    /// <inheritdoc cref="Dataset.Text"/>
    public string[] Text(string name) => Own(columns.Texts.GetOrAdd(name, columns.Table.Text));

    /// <summary>The id, and the number of rows.</summary>
    public override string ToString() => Invariant($"{Id} ({Count} {(Count == 1 ? "row" : "rows")})");

    internal static DataGroup[] Of(Dataset table, string[] ids)
    {
        var columns = new SharedColumns(table);
        return
        [
            .. Enumerable
                .Range(0, ids.Length)
                .GroupBy(row => ids[row])
                .Select(rows => new DataGroup(rows.Key, [.. rows], columns)),
        ];
    }

    private T[] Own<T>(T[] column) => Array.ConvertAll(rows, row => column[row]);

    /// <summary>Each column is read once for all the groups.</summary>
    private sealed record SharedColumns(Dataset Table)
    {
        public ConcurrentDictionary<string, double[]> Numbers { get; } = [];

        public ConcurrentDictionary<string, DateTime?[]> Dates { get; } = [];

        public ConcurrentDictionary<string, string[]> Texts { get; } = [];
    }
}
