using System.Collections;
using System.Diagnostics.CodeAnalysis;
using Probabilistic.Numerics;

namespace Probabilistic.Runs;

/// <summary>Things by name, in the model's order. Asking for a name that is not there lists those that are.</summary>
internal sealed class Named<T>(string kind, IEnumerable<(string Name, T Item)> entries) : IReadOnlyDictionary<string, T>
{
    private readonly OrderedDictionary<string, T> items = new(
        entries.Select(entry => KeyValuePair.Create(entry.Name, entry.Item))
    );

    public int Count => items.Count;

    public IEnumerable<string> Keys => items.Keys;

    public IEnumerable<T> Values => items.Values;

    public T this[string key] =>
        items.TryGetValue(key, out var item) ? item : throw Mistakes.UnknownName(kind, key, items.Keys);

    public bool ContainsKey(string key) => items.ContainsKey(key);

    public bool TryGetValue(string key, [MaybeNullWhen(false)] out T value) => items.TryGetValue(key, out value);

    public IEnumerator<KeyValuePair<string, T>> GetEnumerator() => items.GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
