using System.Reflection;
using System.Text.Json.Nodes;
using Probabilistic.Copying;
using Probabilistic.Language;

namespace Probabilistic.Snapshots;

/// <summary>Makes a <see cref="Snapshot"/>, and refuses by name what another process could not go on with.</summary>
/// <param name="pathOf">Gives the way to an object that is the model's data, and otherwise null.</param>
internal sealed class SnapshotWriter(Func<object, string[]?> pathOf)
{
    private readonly List<StoredType> types = [];
    private readonly Dictionary<Type, int> typeNumbers = [];
    private readonly Dictionary<Type, OrderedDictionary<string, FieldInfo>> fields = [];
    private readonly Dictionary<MethodInfo, string> digests = [];
    private readonly Dictionary<object, int> numbers = new(ReferenceEqualityComparer.Instance);
    private readonly List<(object Item, string Name)> met = [];

    public Snapshot Of(object root)
    {
        NumberOf(root, "model");
        List<StoredObject> objects = [];
        while (objects.Count < met.Count)
            objects.Add(Store(met[objects.Count].Item, met[objects.Count].Name));
        return new Snapshot([.. types], [.. objects]);
    }

    private static ModelException Refusal(string name, string what) =>
        new(
            $"The stream cannot be saved: '{name}' holds {what}, which means nothing in another process. "
                + "Make it outside the model and pass it in, or keep numbers, arrays, lists and records in its place."
        );

    private int NumberOf(object item, string name)
    {
        if (numbers.TryAdd(item, met.Count))
            met.Add((item, name));
        return numbers[item];
    }

    private int NumberOf(Type type)
    {
        if (typeNumbers.TryGetValue(type, out var known))
            return known;
        var definition = type.IsGenericType ? type.GetGenericTypeDefinition() : type;
        types.Add(
            type.IsArray
                ? new StoredType($"[{new string(',', type.GetArrayRank() - 1)}]", [NumberOf(type.GetElementType()!)])
                : new StoredType(definition.FullName!, [.. type.GenericTypeArguments.Select(NumberOf)])
                {
                    Fields = ObjectGraph.IsCompilers(type) ? [.. Storable.Fields(type).Keys] : null,
                }
        );
        return typeNumbers[type] = types.Count - 1;
    }

    private StoredObject Store(object item, string name)
    {
        var stored = new StoredObject(NumberOf(item.GetType()));
        return item switch
        {
            string text => stored with { Value = text },
            Site site => stored with { Value = new JsonArray(site.Name, site.File, site.Line) },
            _ when pathOf(item) is { } path => stored with { Path = path },
            Array array => stored with
            {
                Lengths = [.. Enumerable.Range(0, array.Rank).Select(array.GetLength)],
                Value = Entries(array, name),
            },
            Delegate function => stored with
            {
                Calls = [.. function.GetInvocationList().Select(part => Call(part, name))],
            },
            ValueType => stored with { Value = Value(item, item.GetType(), name) },
            _ => stored with { Value = Fields(item, name) },
        };
    }

    private StoredCall Call(Delegate function, string name)
    {
        var method = function.Method;
        if (!Storable.IsCallable(method))
            throw Refusal(name, $"the method {method.Name}");
        return new StoredCall(
            NumberOf(method.DeclaringType!),
            method.Name,
            [.. method.GetGenericArguments().Select(NumberOf)],
            [.. method.GetParameters().Select(parameter => NumberOf(Storable.TypeOf(parameter)))],
            digests.TryGetValue(method, out var digest) ? digest : digests[method] = Storable.DigestOf(method),
            function.Target is { } target ? NumberOf(target, name) : null
        );
    }

    private JsonNode Entries(Array array, string name)
    {
        var element = array.GetType().GetElementType()!;
        return element.IsPrimitive && PlainValues.Covers(element)
            ? Convert.ToBase64String(PlainValues.BytesOf(array))
            : new JsonArray([.. array.Cast<object?>().Select(entry => Value(entry, element, name))]);
    }

    private JsonObject Fields(object item, string name)
    {
        var type = item.GetType();
        if (!fields.TryGetValue(type, out var own))
            fields[type] = own = Storable.ByFields(type)
                ? Storable.Fields(type)
                : throw Refusal(name, $"a {type.Name.Split('`')[0]}");

        // The names of the library's own fields would tell a user nothing.
        var isLibrarys = type.Assembly == typeof(SnapshotWriter).Assembly;
        JsonObject stored = [];
        foreach (var (key, field) in own)
            stored[key] = Value(
                field.GetValue(item),
                field.FieldType,
                isLibrarys ? name : ObjectGraph.NameThrough(field, name)
            );
        return stored;
    }

    private JsonNode? Value(object? value, Type declared, string name) =>
        value switch
        {
            null => null,
            _ when !declared.IsValueType => NumberOf(value, name),
            Real real => Value(real, name),
            _ when PlainValues.Covers(value.GetType()) => PlainValues.Write(value),
            _ => Fields(value, name),
        };

    private JsonNode Value(Real value, string name) =>
        value.Slot is { IsFilled: false } slot
            ? new JsonObject { ["slot"] = NumberOf(slot, name) }
            : value.Resolved switch
            {
                { IsPlain: true } plain => PlainValues.Write(plain.Plain),
                { Tape: Placeholders } held => new JsonObject { ["place"] = held.Node },
                _ => throw Refusal(name, "a value from another run"),
            };
}
