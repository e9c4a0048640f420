using System.Reflection;

namespace Probabilistic.InputOutput;

/// <summary>
/// The framework's tables whose hash codes, which differ from process to process, are made anew on reading.
/// </summary>
internal static class HashTables
{
    private const BindingFlags Any =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.IgnoreCase;

    private static readonly Type[] Known = [typeof(Dictionary<,>), typeof(HashSet<>), typeof(OrderedDictionary<,>)];

    public static bool Includes(Type type) => type.IsGenericType && Known.Contains(type.GetGenericTypeDefinition());

    /// <summary>
    /// Each entry stays in its place. Adding them again would close the gaps of those that were removed, and so mislead
    /// an enumerator that is under way.
    /// </summary>
    public static void Rehash(object table)
    {
        var type = table.GetType();
        object? Field(string name) => type.GetField(name, Any)!.GetValue(table);
        if (Field("_entries") is not Array entries)
            return;
        var keyType = type.GenericTypeArguments[0];
        var comparer = Field("_comparer")
            ?? typeof(EqualityComparer<>).MakeGenericType(keyType).GetProperty("Default")!.GetValue(null);
        var hashOf = typeof(IEqualityComparer<>).MakeGenericType(keyType).GetMethod(nameof(GetHashCode))!;
        var entryType = entries.GetType().GetElementType()!;
        var keyField = entryType.GetField("key", Any) ?? entryType.GetField("value", Any)!;
        var hashField = entryType.GetField("hashCode", Any)!;
        for (var place = 0; place < (int)Field("_count")!; place++)
        {
            var entry = entries.GetValue(place)!;

            // A gap is marked by a link below −1, and its key is no key.
            if ((int)entryType.GetField("next", Any)!.GetValue(entry)! < -1)
                continue;
            var hash = keyField.GetValue(entry) is { } key ? (int)hashOf.Invoke(comparer, [key])! : 0;
            hashField.SetValue(entry, hashField.FieldType == typeof(uint) ? (uint)hash : (object)hash);
            entries.SetValue(entry, place);
        }

        type.GetMethod("Resize", Any, [typeof(int), typeof(bool)])!.Invoke(table, [entries.Length, false]);
    }
}
