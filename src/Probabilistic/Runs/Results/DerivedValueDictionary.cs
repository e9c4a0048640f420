using System.Collections;
using System.Diagnostics.CodeAnalysis;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>One value of a state, a random effect or a tracked quantity, given all the data.</summary>
/// <param name="Value">The estimate, with the parameters at theirs.</param>
/// <param name="StandardError">
/// It allows for the draws and for the parameters, except those that are held on a bound. NaN if the parameters'
/// uncertainty is not known.
/// </param>
public readonly record struct DerivedValue(double Value, double StandardError)
{
    /// <summary>The estimate and its error.</summary>
    public override string ToString() =>
        $"{Result.FigureBeside(Value, StandardError)} ± {Result.Figure(StandardError)}";
}

/// <summary>What a <see cref="Fit"/> says of each name that its model draws or tracks. Index t is the name's t-th value.</summary>
public sealed partial class DerivedValueDictionary : IReadOnlyDictionary<string, IReadOnlyList<DerivedValue>>
{
    private const int MostPrinted = 60;

    private readonly Named<IReadOnlyList<DerivedValue>> series;

    internal DerivedValueDictionary(IEnumerable<(string Name, DerivedValue[] Values)> series) =>
        this.series = new(
            "state or tracked value",
            series.Select(each => (each.Name, (IReadOnlyList<DerivedValue>)each.Values.AsReadOnly()))
        );

    /// <inheritdoc/>
    public int Count => series.Count;

    /// <inheritdoc/>
    public IEnumerable<string> Keys => series.Keys;

    /// <inheritdoc/>
    public IEnumerable<IReadOnlyList<DerivedValue>> Values => series.Values;

    internal string Headline =>
        Count > MostPrinted
            ? Invariant($"The first {MostPrinted} of {Count} derived quantities")
            : Invariant($"Derived quantities: {Count}");

    internal IEnumerable<string[]> Rows =>
        series
            .Take(MostPrinted)
            .Select(each =>
                (string[])
                    [
                        each.Key,
                        Invariant($"{each.Value.Count}"),
                        Result.Figure(each.Value[^1].Value),
                        Result.Figure(each.Value[^1].StandardError),
                    ]
            )
            .Prepend(["name", "values", "last estimate", "std. error"]);

    /// <inheritdoc/>
    public IReadOnlyList<DerivedValue> this[string key] => series[key];

    /// <inheritdoc/>
    public bool ContainsKey(string key) => series.ContainsKey(key);

    /// <inheritdoc/>
    public bool TryGetValue(string key, [MaybeNullWhen(false)] out IReadOnlyList<DerivedValue> value) =>
        series.TryGetValue(key, out value);

    /// <inheritdoc/>
    public IEnumerator<KeyValuePair<string, IReadOnlyList<DerivedValue>>> GetEnumerator() => series.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>A table of the last value of each name, or of the first sixty names.</summary>
    public override string ToString() => PrintedTable.Of([Headline], [.. Rows], []);
}
