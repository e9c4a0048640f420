using System.Collections;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Probabilistic.Copying;

/// <summary>
/// What was reachable from a model before it started. Particles share it, so the model must never write to it.
/// </summary>
internal sealed class ModelData
{
    // Reflection is slow, and the objects nearest the arguments are those that a model would write to.
    private const int MostWatched = 2000;

    private readonly Lazy<HashSet<object>> items;
    private readonly Lazy<FieldUse> use;
    private readonly List<(object Item, string Name, int[] Fingerprints)> watched;

    public ModelData(IEnumerable<Checkpoint> model)
    {
        watched =
        [
            .. Reachable(model).Take(MostWatched).Select(entry => (entry.Item, entry.Name, Fingerprints(entry.Item))),
        ];
        use = new(() => new FieldUse(model, MostWatched));
        var near = watched.Select(entry => entry.Item);
        items = new(() =>
            new HashSet<object>(
                (watched.Count < MostWatched ? near : Reachable(model).Select(entry => entry.Item)).Where(CanBeShared),
                ReferenceEqualityComparer.Instance
            )
        );
        Watched = new HashSet<object>(near, ReferenceEqualityComparer.Instance);
    }

    public HashSet<object> Items => items.Value;

    /// <summary>The data nearest the arguments, which is all of it for most models.</summary>
    public HashSet<object> Watched { get; }

    /// <summary>Data that has come since the model started. It is held weakly, since a stream has no end.</summary>
    public ConditionalWeakTable<object, object?>? Arrived { get; set; }

    /// <summary>Makes data of all that can be reached from a reading.</summary>
    public void Admit(object reading)
    {
        foreach (var (item, _) in Reachable(reading, known => Arrived!.TryGetValue(known, out _)))
            if (CanBeShared(item))
                Arrived!.Add(item, null);
    }

    /// <summary>
    /// Sees to it that running a model leaves its iterators as they are. Reading a model does that too.
    /// </summary>
    public static void KeepAsData(object model)
    {
        foreach (var (item, _) in ObjectGraph.Walk(model).Take(MostWatched))
            Disown(item);
    }

    public static ModelException UsesRandom(string name) =>
        new(
            $"The model uses a System.Random, '{name}'. The library cannot weigh or replay such numbers: "
                + "draw them with Sample(…) instead."
        );

    /// <summary>Whether an enumerator's type is the compiler's or LINQ's, whose ways are known.</summary>
    public static bool IsIterator(Type type) => ObjectGraph.IsCompilers(type) || type.Namespace == "System.Linq";

    public void RequireUnchanged()
    {
        foreach (var (item, name, before) in watched)
        foreach (var (index, now) in Fingerprints(item).Index())
        {
            if (now != before[index] && item is Compartment)
                throw SharesCompartments();
            if (now == before[index] || !use.Value.Reached.Contains(item))
                continue;
            var field = item is Array ? null : WatchedFields(item)[index];
            if (field is null || use.Value.Includes(field))
                throw Written(item, field is null || item is IEnumerator ? name : ObjectGraph.NameThrough(field, name));
        }
    }

    private static ModelException Written(object item, string name) =>
        typeof(Random).IsAssignableFrom(item.GetType().DeclaringType) ? UsesRandom(name)
        : item is IEnumerator
            ? new(
                $"The model advances the enumerator '{name}', which it was given as an argument or has "
                    + "captured. A model is run many times: pass it the sequence itself."
            )
        : new(
            $"The model writes to '{name}', which it was given as an argument or has captured. "
                + "All particles share that. Make the object inside the model, and report results with Track(…)."
        );

    private static ModelException SharesCompartments() =>
        new(
            "The model advances a CompartmentSystem that it was given as an argument or has captured. "
                + "All particles would share that. Make the system inside the model."
        );

    private static bool CanBeShared(object item) => item is not IEnumerator || IsRestartable(item);

    private static bool IsRestartable(object item) => item is IEnumerable and IEnumerator && IsIterator(item.GetType());

    private static IEnumerable<(object Item, string Name)> Reachable(object model, Func<object, bool>? skip = null)
    {
        foreach (var entry in ObjectGraph.Walk(model, skip))
        {
            Disown(entry.Item);
            yield return entry;
        }
    }

    /// <summary>
    /// An iterator hands out itself as an enumerator to the thread that made it. With no such thread it is pure data.
    /// </summary>
    private static void Disown(object item)
    {
        if (IsRestartable(item))
            Array
                .Find(ObjectGraph.FieldsOf(item.GetType()), field =>
                    field.Name is "<>l__initialThreadId" or "_threadId"
                )
                ?.SetValue(item, -1);
    }

    private static int[] Fingerprints(object item) =>
        item is Array array
            ? [OfArray(array)]
            : Array.ConvertAll(WatchedFields(item), field => OfValue(field.GetValue(item), field.FieldType));

    private static FieldInfo[] WatchedFields(object item)
    {
        var type = item.GetType();
        var isLibrarys = type.Assembly == typeof(ModelData).Assembly && item is not Compartment;
        if (!ObjectGraph.IsOpen(type) || item is Delegate || isLibrarys)
            return [];
        return Array.FindAll(
            ObjectGraph.FieldsOf(type),
            IsRestartable(item) ? field => field.Name is "<>1__state" or "_state" : field => !IsCache(field)
        );
    }

    private static int OfArray(Array array)
    {
        var hash = new HashCode();
        var element = array.GetType().GetElementType()!;
        if (ObjectGraph.HoldsReferences(element))
        {
            foreach (var value in array.Cast<object?>().Take(MostWatched))
                hash.Add(OfValue(value, element));
        }
        else
        {
            var bytes = Math.Min(array.LongLength * RuntimeHelpers.SizeOf(element.TypeHandle), int.MaxValue);
            hash.AddBytes(MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(array), (int)bytes));
        }

        return hash.ToHashCode();
    }

    // The compiler keeps lambdas in fields, and a dictionary its views, both on first use.
    private static bool IsCache(FieldInfo field) =>
        field.Name.StartsWith("<>9", StringComparison.Ordinal)
        || (ObjectGraph.IsFramework(field.DeclaringType!) && !field.FieldType.IsValueType && !field.FieldType.IsArray);

    private static int OfValue(object? value, Type declared) =>
        value switch
        {
            null => 0,
            Real real => HashCode.Combine(real.Plain, real.Slot, real.Tape),
            _ when declared.IsPointer || declared.IsFunctionPointer => 0,
            _ when !declared.IsValueType => RuntimeHelpers.GetHashCode(value),
            _ => value.GetType().IsPrimitive || value is Enum
                ? value.GetHashCode()
                : ObjectGraph
                    .FieldsOf(value.GetType())
                    .Aggregate(0, (hash, field) =>
                        HashCode.Combine(hash, OfValue(field.GetValue(value), field.FieldType))
                    ),
        };
}
