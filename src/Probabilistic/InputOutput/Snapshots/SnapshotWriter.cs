using System.Reflection;
using System.Text.Json.Nodes;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>Makes a <see cref="Snapshot"/>, and refuses by name what another process could not go on with.</summary>
/// <param name="holdable">What the model can hold.</param>
/// <param name="pathOf">Gives the way to an object that is the model's data, and otherwise null.</param>
internal sealed class SnapshotWriter(HoldableTypes holdable, Func<object, string[]?> pathOf)
{
    private readonly List<StoredType> types = [];
    private readonly Dictionary<Type, int> typeNumbers = [];
    private readonly Dictionary<Type, OrderedDictionary<string, FieldInfo>> fields = [];
    private readonly Dictionary<MethodInfo, StoredCall> calls = [];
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

    private static ModelException Refusal(string name, Type type) => Refusal(name, $"a {type.Name.Split('`')[0]}");

    private int NumberOf(object item, string name)
    {
        if (numbers.TryAdd(item, met.Count))
            met.Add((item, name));
        return numbers[item];
    }

    private int NumberOf(Type type, string name)
    {
        if (typeNumbers.TryGetValue(type, out var known))
            return known;
        types.Add(
            type.IsArray
                ? new($"[{new string(',', type.GetArrayRank() - 1)}]", [NumberOf(type.GetElementType()!, name)])
                : Describe(type, name)
        );
        return typeNumbers[type] = types.Count - 1;
    }

    private StoredType Describe(Type type, string name)
    {
        var definition = HoldableTypes.DefinitionOf(type);
        var (own, variables) = (holdable.NameOf(definition), holdable.FieldsOf(definition));
        var rank = own is null ? -1 : holdable.Named(own, variables).IndexOf(definition);
        return rank >= 0
            ? new(own!, NumbersOf(type.GenericTypeArguments, name), variables, rank == 0 ? null : rank)
            : throw Refusal(name, type);
    }

    private int[] NumbersOf(IEnumerable<Type> all, string name) => [.. all.Select(type => NumberOf(type, name))];

    private StoredObject Store(object item, string name)
    {
        if (item is not (string or Site) && pathOf(item) is { } path)
            return new StoredObject { Path = path };
        var stored = new StoredObject(NumberOf(item.GetType(), name));
        return item switch
        {
            string text => stored with { Value = text },
            Site site => stored with { Value = new JsonArray(site.Name, site.File, site.Line) },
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
        if (!calls.TryGetValue(function.Method, out var call))
            calls[function.Method] = call = Describe(function.Method, name);
        return call with { Target = function.Target is { } target ? NumberOf(target, name) : null };
    }

    private StoredCall Describe(MethodInfo method, string name)
    {
        var own = CompilerNames.Unnumbered(method.Name);
        var arguments = method.GetGenericArguments();
        Type[] parameters = [.. method.GetParameters().Select(Storable.TypeOf)];
        var alike = method.DeclaringType is { } type ? holdable.Methods(type, own, arguments, parameters) : [];
        var rank = alike.FindIndex(method.HasSameMetadataDefinitionAs);
        return rank >= 0
            ? new(
                NumberOf(method.DeclaringType!, name),
                own,
                NumbersOf(arguments, name),
                NumbersOf(parameters, name),
                rank == 0 ? null : rank
            )
            : throw Refusal(name, $"the method {method.Name}");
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
                ? Storable.Fields(type, holdable.Code)
                : throw Refusal(name, type);

        // The names of the library's own fields would tell a user nothing.
        var isLibrarys = HeldKinds.IsLibrarys(type);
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
            Real { IsAngle: true } angle => new JsonObject { ["angle"] = Value(angle, name) },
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
