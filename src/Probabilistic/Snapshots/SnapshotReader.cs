using System.Reflection;
using System.Text.Json.Nodes;
using Probabilistic.Copying;
using Probabilistic.Language;
using Probabilistic.Modelling;

namespace Probabilistic.Snapshots;

/// <summary>
/// Makes the objects of a <see cref="Snapshot"/>. A <see cref="MissingMemberException"/> names what this program lacks.
/// </summary>
internal sealed class SnapshotReader(Snapshot snapshot, TypeFinder types, DataPaths data)
{
    private readonly object?[] objects = new object?[snapshot.Objects.Length];
    private readonly Dictionary<Type, OrderedDictionary<string, FieldInfo>> fields = [];

    public object Read()
    {
        // All are made before any is filled, since they may refer to each other in a circle.
        int[] own = [.. Enumerable.Range(0, objects.Length).Where(number => snapshot.Objects[number].Path is null)];
        foreach (var number in own)
            Fill(ObjectAt(number), snapshot.Objects[number].Value);
        foreach (var number in own.Reverse())
            if (HashTables.Includes(ObjectAt(number).GetType()))
                HashTables.Rehash(ObjectAt(number));
        return ObjectAt(0);
    }

    private object ObjectAt(int number) => objects[number] ??= Make(snapshot.Objects[number]);

    private object Make(StoredObject stored)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        var type = types[stored.Type];
        return stored switch
        {
            { Path: { } path } => data.At(path) is { } item && item.GetType() == type
                ? item
                : throw new MissingMemberException($"the data at {string.Join('.', path)}"),
            { Lengths: { } lengths } => Array.CreateInstanceFromArrayType(type, lengths),
            { Calls: { } calls } => Delegate.Combine([.. calls.Select(call => DelegateOf(call, type))])!,
            _ when type == typeof(string) => (string)stored.Value!,
            _ when type == typeof(Site) => Site.Named(
                (string)stored.Value![0]!,
                (string)stored.Value[1]!,
                (int)stored.Value[2]!
            ),
            _ when type == typeof(Real) || PlainValues.Covers(type) => Value(stored.Value, type)!,
            _ => Empty(type),
        };
    }

    private Delegate DelegateOf(StoredCall call, Type type) =>
        Delegate.CreateDelegate(type, call.Target is { } target ? ObjectAt(target) : null, types.MethodOf(call));

    private object Empty(Type type)
    {
        if (!fields.ContainsKey(type))
            fields[type] = Storable.ByFields(type) ? Storable.Fields(type) : throw new FormatException();
        return RuntimeHelpers.GetUninitializedObject(type);
    }

    private object Fill(object item, JsonNode? stored)
    {
        if (item is Array array)
            FillArray(array, stored!);
        else if (fields.TryGetValue(item.GetType(), out var own))
            FillFields(item, own, stored!.AsObject());
        return item;
    }

    private void FillArray(Array array, JsonNode stored)
    {
        var element = array.GetType().GetElementType()!;
        if (element.IsPrimitive && PlainValues.Covers(element))
            Convert.FromBase64String((string)stored!).CopyTo(PlainValues.BytesOf(array));
        else
            for (var place = 0; place < array.Length; place++)
                array.SetValue(Value(stored[place], element), ObjectGraph.IndicesOf(array, place));
    }

    private void FillFields(object item, OrderedDictionary<string, FieldInfo> own, JsonObject stored)
    {
        // Format 1 has this field, which was always false.
        if (item is TimeGrid)
            stored.Remove("ReadsEdges");
        if (stored.Count != own.Count || !own.Keys.All(stored.ContainsKey))
            throw new MissingMemberException($"the type {item.GetType().Name} as it was then");
        foreach (var (key, field) in own)
            field.SetValue(item, Value(stored[key], field.FieldType));
    }

    private object? Value(JsonNode? stored, Type declared)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        return stored switch
        {
            null => null,
            _ when !type.IsValueType => ObjectAt((int)stored),
            _ when type == typeof(Real) => RealOf(stored),
            _ when PlainValues.Covers(type) => PlainValues.Read((string)stored!, type),
            _ => Fill(Empty(type), stored),
        };
    }

    private Real RealOf(JsonNode stored) =>
        stored is not JsonObject symbol ? (double)PlainValues.Read((string)stored!, typeof(double))
        : symbol["slot"] is { } slot ? new Real((Slot)ObjectAt((int)slot))
        : Placeholders.At((int)symbol["place"]!);
}
