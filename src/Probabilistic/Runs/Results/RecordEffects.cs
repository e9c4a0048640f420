using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// A table with a row for each record of a fit's model, and a column for each name that a record draws or tracks once,
/// such as a patient's clearance.
/// </summary>
public sealed partial class RecordEffects
{
    private readonly Dictionary<(string Record, string Name), DerivedValue> cells = [];

    internal RecordEffects(DerivedValueDictionary derived)
    {
        var all = (
            from entry in derived
            let dot = entry.Key.LastIndexOf('.')
            where dot > 0
            select (Record: entry.Key[..dot], Name: entry.Key[(dot + 1)..], Values: entry.Value)
        ).ToArray();
        Names =
        [
            .. all.GroupBy(entry => entry.Name)
                .Where(column => column.All(entry => entry.Values.Count == 1))
                .Select(column => column.Key),
        ];
        var single = Array.FindAll(all, entry => Names.Contains(entry.Name));
        Records = [.. single.Select(entry => entry.Record).Distinct()];
        foreach (var (record, name, values) in single)
            cells[(record, name)] = values[0];
    }

    /// <summary>The rows, in the model's order.</summary>
    public IReadOnlyList<string> Records { get; }

    /// <summary>The columns.</summary>
    public IReadOnlyList<string> Names { get; }

    internal IEnumerable<string[]> Rows =>
        Records
            .Select(record => (string[])[record, .. Names.Select(name => this[record, name].ToString())])
            .Prepend(["record", .. Names]);

    /// <summary>One record's value of one name. It is NaN if only other records have that name.</summary>
    public DerivedValue this[string record, string name] =>
        cells.TryGetValue((record, name), out var cell) ? cell
        : !Records.Contains(record) ? throw Mistakes.UnknownName("record", record, Records)
        : !Names.Contains(name) ? throw Mistakes.UnknownName("effect", name, Names)
        : new DerivedValue(double.NaN, double.NaN);

    /// <summary>The table, with each estimate's standard error.</summary>
    public override string ToString() =>
        PrintedTable.Of([Invariant($"Records with effects: {Records.Count}")], [.. Rows], []);
}
