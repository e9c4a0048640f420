using System.Reflection;
using System.Text.Json.Nodes;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>
/// Makes the objects that a <see cref="Snapshot"/>'s root leads to, each only where a field can hold it. A
/// <see cref="MissingMemberException"/> names what this model cannot hold.
/// </summary>
internal sealed class SnapshotReader(Snapshot snapshot, TypeFinder types, DataPaths data)
{
    private static readonly Site Restored = Site.Named("restored", "", 0);

    private readonly object?[] objects = new object?[snapshot.Objects.Length];
    private readonly Dictionary<Type, OrderedDictionary<string, FieldInfo>> fields = [];
    private readonly List<int> made = [];

    public T Read<T>()
    {
        // Each is made before it is filled, since they may refer to each other in a circle.
        var root = ObjectAt(0, typeof(T));
        for (var index = 0; index < made.Count; index++)
            Fill(objects[made[index]]!, snapshot.Objects[made[index]].Value);
        foreach (var item in Enumerable.Reverse(made).Select(number => objects[number]!))
            if (HashTables.Includes(item.GetType()))
                HashTables.Rehash(item);
        return (T)root;
    }

    private object ObjectAt(int number, Type declared)
    {
        if (objects[number] is { } known)
            return known;
        var stored = snapshot.Objects[number];
        if (stored.Path is { } path)
            return objects[number] =
                data.At(path) is { } item && declared.IsInstanceOfType(item)
                    ? item
                    : throw new MissingMemberException($"the data at {string.Join('.', path)}");
        var type = types[stored.Type!.Value];
        if (!declared.IsAssignableFrom(type))
            throw new MissingMemberException($"a {type.Name} in place of a {declared.Name}");
        objects[number] = Make(stored, type);
        made.Add(number);
        return objects[number]!;
    }

    private object Make(StoredObject stored, Type type)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        return stored switch
        {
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

    private Delegate DelegateOf(StoredCall call, Type type)
    {
        var method = types.MethodOf(call);
        var holder = method.IsStatic ? typeof(object) : method.DeclaringType!;
        return Delegate.CreateDelegate(type, call.Target is { } target ? ObjectAt(target, holder) : null, method);
    }

    private object Empty(Type type)
    {
        if (!fields.ContainsKey(type))
            fields[type] = Storable.ByFields(type)
                ? Storable.Fields(type, types.Holdable.Code)
                : throw new FormatException();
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
        foreach (var (key, field) in own)
            if (stored.TryGetPropertyValue(key, out var value))
                field.SetValue(item, Value(value, field.FieldType));
            else
                throw new MissingMemberException($"a {item.GetType().Name} without its {key}");
    }

    private object? Value(JsonNode? stored, Type declared)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        return stored switch
        {
            null => null,
            _ when !type.IsValueType => ObjectAt((int)stored, type),
            _ when type == typeof(Real) => RealOf(stored),
            _ when PlainValues.Covers(type) => PlainValues.Read((string)stored!, type),
            _ => Fill(Empty(type), stored),
        };
    }

    private Real RealOf(JsonNode stored)
    {
        if (stored is not JsonObject symbol)
            return (double)PlainValues.Read((string)stored!, typeof(double));
        if (symbol["angle"] is { } inner)
            return AsAngle(RealOf(inner));
        return symbol["slot"] is { } slot
            ? new Real((Slot)ObjectAt((int)slot, typeof(Slot)))
            : Placeholders.At((int)symbol["place"]!);
    }

    private static Real AsAngle(Real value)
    {
        var slot = value.Slot ?? new Slot(Restored);
        if (value.Slot is null)
            slot.Fill(value);
        return new Real(slot, isAngle: true);
    }
}
