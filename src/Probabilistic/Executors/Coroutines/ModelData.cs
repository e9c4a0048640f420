using System.Collections;
using System.Runtime.InteropServices;

namespace Probabilistic;

/// <summary>What was reachable from a model before it started. Particles share it, so the model must never write to it.</summary>
internal sealed class ModelData
{
    // Reflection is slow, and the objects nearest the arguments are those that a model would write to.
    private const int MostWatched = 2000;

    private readonly Lazy<HashSet<object>> items;
    private readonly List<(object Item, string Name, int Fingerprint)> watched;

    public ModelData(IEnumerable<Checkpoint> model)
    {
        watched = [.. Reachable(model).Take(MostWatched).Select(entry => (entry.Item, entry.Name, Fingerprint(entry.Item)))];
        var near = watched.Select(entry => entry.Item);
        items = new(() => new HashSet<object>((watched.Count < MostWatched ? near : Reachable(model).Select(entry => entry.Item))
            .Where(item => item is not IEnumerator || IsRestartable(item)), ReferenceEqualityComparer.Instance));
        Watched = new HashSet<object>(near, ReferenceEqualityComparer.Instance);
    }

    public HashSet<object> Items => items.Value;

    /// <summary>The data nearest the arguments, which is all of it for most models.</summary>
    public HashSet<object> Watched { get; }

    public static ModelException UsesRandom(string name) =>
        new($"The model uses a System.Random, '{name}'. The library cannot weigh or replay such numbers: draw them with Sample(…) instead.");

    public void RequireUnchanged()
    {
        foreach (var (item, name, fingerprint) in watched)
            if (Fingerprint(item) != fingerprint)
                throw typeof(Random).IsAssignableFrom(item.GetType().DeclaringType) ? UsesRandom(name) : new ModelException(
                    $"The model writes to '{name}', which it was given as an argument or has captured. All particles share that. Make the object inside the model, and report results with Track(…).");
    }

    private static bool IsRestartable(object item) =>
        item is IEnumerable and IEnumerator && (item.GetType().IsDefined(typeof(CompilerGeneratedAttribute), false) || item.GetType().Namespace == "System.Linq");

    private static IEnumerable<(object Item, string Name)> Reachable(object model)
    {
        foreach (var entry in ObjectGraph.Walk(model))
        {
            // An iterator's first enumerator is the object itself. Using that one up leaves the object as pure data.
            if (IsRestartable(entry.Item)) _ = ((IEnumerable)entry.Item).GetEnumerator();
            yield return entry;
        }
    }

    private static int Fingerprint(object item)
    {
        var hash = new HashCode();
        var type = item.GetType();
        if (item is Array array)
        {
            var element = type.GetElementType()!;
            if (!ObjectGraph.HoldsReferences(element))
            {
                var bytes = Math.Min(array.LongLength * RuntimeHelpers.SizeOf(element.TypeHandle), int.MaxValue);
                hash.AddBytes(MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(array), (int)bytes));
            }
            else
            {
                foreach (var value in array.Cast<object?>().Take(MostWatched)) hash.Add(OfValue(value, element));
            }
        }
        else if (ObjectGraph.IsOpen(type) && item is not Delegate && !IsRestartable(item) && type.Assembly != typeof(ModelData).Assembly)
        {
            foreach (var field in ObjectGraph.FieldsOf(type))
                if (!IsCache(field)) hash.Add(OfValue(field.GetValue(item), field.FieldType));
        }

        return hash.ToHashCode();
    }

    // The compiler keeps lambdas in fields, and a dictionary its views, both on first use.
    private static bool IsCache(System.Reflection.FieldInfo field) =>
        field.Name.StartsWith("<>9", StringComparison.Ordinal) || (ObjectGraph.IsFramework(field.DeclaringType!) && !field.FieldType.IsValueType && !field.FieldType.IsArray);

    private static int OfValue(object? value, Type declared) => value switch
    {
        null => 0,
        Real real => real.IsPlain ? real.Plain.GetHashCode() : -1,
        _ when declared.IsPointer || declared.IsFunctionPointer => 0,
        _ when !declared.IsValueType => RuntimeHelpers.GetHashCode(value),
        _ => value.GetType().IsPrimitive || value is Enum ? value.GetHashCode()
            : ObjectGraph.FieldsOf(value.GetType()).Aggregate(0, (hash, field) => HashCode.Combine(hash, OfValue(field.GetValue(value), field.FieldType))),
    };
}
