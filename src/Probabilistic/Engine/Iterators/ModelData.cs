using System.Collections;
using System.Reflection;

namespace Probabilistic.Engine;

/// <summary>
/// What was reachable from a model before it started. Particles share it, so the model must never write to it.
/// </summary>
internal sealed class ModelData
{
    // So many objects are watched sooner than the model's code is read to learn which of them it can reach.
    private const int FewObjects = 2000;

    private readonly Lazy<HashSet<object>> items;
    private readonly Lazy<ModelCode> code;
    private readonly List<(object Item, string Name)> watched;
    private readonly List<int> fingerprints = [];
    private readonly HashSet<object> nearest;
    private readonly Dictionary<IDictionary, Dictionary<object, object?>> caches = [];
    private readonly Dictionary<FieldInfo, int> statics = [];
    private readonly Dictionary<object, FieldInfo> staticOwners = new(ReferenceEqualityComparer.Instance);

    public ModelData(IEnumerable<Checkpoint> model)
    {
        List<(object Item, string Name)> near = [.. Reachable(model).Take(FewObjects)];
        var isFew = near.Count < FewObjects;
        code = new(() => new ModelCode(model));
        watched = [.. isFew ? near : code.Value.Reached];
        foreach (var (item, _) in watched)
        {
            Disown(item);
            Fingerprints.Append(item, fingerprints);
            if (item is IDictionary cache && !ObjectGraph.IsOpen(item.GetType()))
                caches[cache] = [];
        }

        nearest = SetOf(near);
        items = new(() => SetOf((isFew ? near : Reachable(model)).Where(entry => CanBeShared(entry.Item))));
    }

    public HashSet<object> Items => items.Value;

    /// <summary>Data that has come since the model started. It is held weakly, since a stream has no end.</summary>
    public ConditionalWeakTable<object, object?>? Arrived { get; set; }

    /// <summary>True of all the data that the model's code can reach. Unlike <see cref="Items"/>, it needs no search.</summary>
    public bool IsWatched(object item) =>
        nearest.Contains(item) || (nearest.Count == FewObjects && code.Value.Reaches(item));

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
        foreach (var (item, _) in ObjectGraph.Walk(model).Take(FewObjects))
            Disown(item);
    }

    public static ModelException UsesRandom(string name) =>
        new(
            $"The model uses a System.Random, '{name}'. The library cannot weigh or replay such numbers: "
                + "draw them with Sample(…) instead."
        );

    /// <summary>Whether an enumerator's type is the compiler's or LINQ's, whose ways are known.</summary>
    public static bool IsIterator(Type type) => ObjectGraph.IsCompilers(type) || type.Namespace == "System.Linq";

    public static bool IsRestartable(object item) => item is IEnumerator and IEnumerable && IsIterator(item.GetType());

    /// <summary>Only coroutines need this, since a recording runs the model once. It means reading the model's code.</summary>
    public void WatchStatics()
    {
        bool IsForeign(object item) => ModelCode.IsUsers(item.GetType()) && !MakesModels(item.GetType());
        foreach (var field in code.Value.Statics.Where(field => MakesModels(field.DeclaringType!)))
        {
            statics[field] = Fingerprints.OfValue(field.GetValue(null), field.FieldType);
            if (field.FieldType.IsValueType || field.GetValue(null) is not { } value)
                continue;
            foreach (var (item, name) in ObjectGraph.Walk(value, IsForeign, code.Value.Includes))
            {
                if (IsRestartable(item) || !staticOwners.TryAdd(item, field))
                    continue;
                watched.Add((item, name));
                Fingerprints.Append(item, fingerprints);
            }
        }
    }

    public void RequireUnchanged()
    {
        foreach (var (field, before) in statics)
            if (Fingerprints.OfValue(field.GetValue(null), field.FieldType) != before)
                throw WrittenStatic(field);
        List<int> present = [];
        var next = 0;
        foreach (var (item, name) in watched)
        {
            if (item is IDictionary cache && caches.TryGetValue(cache, out var entries) && HasReplaced(cache, entries))
                throw Written(item, name);
            present.Clear();
            Fingerprints.Append(item, present);
            for (var index = 0; index < present.Count; index++, next++)
            {
                if (present[index] == fingerprints[next])
                    continue;
                if (staticOwners.TryGetValue(item, out var owner))
                    throw WrittenStatic(owner);
                if (item is Compartment)
                    throw SharesCompartments();
                var field = item is Array ? null : Fingerprints.FieldsOf(item)[index];
                if (code.Value.Reaches(item) && (field is null || code.Value.Includes(field)))
                    throw Written(
                        item,
                        field is null || item is IEnumerator ? name : ObjectGraph.NameThrough(field, name)
                    );
            }
        }
    }

    /// <summary>A concurrent dictionary may be a cache, which gains entries. One that replaces them holds a state.</summary>
    private bool HasReplaced(IDictionary cache, Dictionary<object, object?> known)
    {
        var hasReplaced = false;
        for (var entries = cache.GetEnumerator(); entries.MoveNext(); )
        {
            var value = entries.Value is Real real ? real.Resolved.Plain : entries.Value;
            hasReplaced |= !known.TryAdd(entries.Key, value) && !Equals(known[entries.Key], value);
        }

        return hasReplaced && code.Value.Reaches(cache);
    }

    private static HashSet<object> SetOf(IEnumerable<(object Item, string Name)> entries) =>
        new(entries.Select(entry => entry.Item), ReferenceEqualityComparer.Instance);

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

    private static ModelException WrittenStatic(FieldInfo field) =>
        new(
            $"The model writes to the static field '{ObjectGraph.VariableName(field)}', or to what it holds. "
                + "All particles share that. Make the object inside the model, and report results with Track(…)."
        );

    /// <summary>What a logger or another package keeps for itself is no state of the model.</summary>
    private static bool MakesModels(Type type) =>
        Array.Exists(type.Assembly.GetReferencedAssemblies(), name =>
            name.Name == typeof(Real).Assembly.GetName().Name
        );

    private static ModelException SharesCompartments() =>
        new(
            "The model advances a CompartmentSystem that it was given as an argument or has captured. "
                + "All particles would share that. Make the system inside the model."
        );

    private static bool CanBeShared(object item) => item is not IEnumerator || IsRestartable(item);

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
}
