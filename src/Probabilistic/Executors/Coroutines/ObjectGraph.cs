using System.Collections.Concurrent;
using System.Reflection;

namespace Probabilistic;

/// <summary>Walks the objects that a model can reach, by reflection.</summary>
internal static class ObjectGraph
{
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();
    private static readonly ConcurrentDictionary<Type, bool> References = new();

    public static FieldInfo[] FieldsOf(Type type) => Fields.GetOrAdd(type, static type =>
        [.. type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly), .. type.BaseType is { } parent ? FieldsOf(parent) : []]);

    /// <summary>Whether a variable of this type is, or contains, a reference to an object.</summary>
    public static bool HoldsReferences(Type type) => !type.IsPrimitive && !type.IsPointer && !type.IsFunctionPointer
        && (!type.IsValueType || References.GetOrAdd(type, static type => FieldsOf(type).Any(field => HoldsReferences(field.FieldType))));

    /// <summary>The name that the user wrote, from that of a field that the compiler made.</summary>
    public static string VariableName(FieldInfo field) =>
        field.Name.StartsWith("<>3__", StringComparison.Ordinal) ? field.Name[5..]
        : field.Name.StartsWith('<') && field.Name.IndexOf('>') is > 1 and var end ? field.Name[1..end] : field.Name;

    /// <summary>Each object once, with the name of the nearest variable of the user's that leads to it.</summary>
    public static IEnumerable<(object Item, string Name)> Walk(object root, Func<object, bool>? skip = null)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance);
        var queue = new Queue<(object Item, string Name)>([(root, "model")]);
        while (queue.TryDequeue(out var entry))
        {
            if (entry.Item is string || skip?.Invoke(entry.Item) == true || !seen.Add(entry.Item)) continue;
            yield return entry;
            foreach (var child in Children(entry.Item, entry.Name)) queue.Enqueue(child);
        }
    }

    /// <summary>Whether a type's fields are the model's business. Those of a stream, a thread or a cache are not.</summary>
    public static bool IsOpen(Type type) => type.IsArray || type.IsValueType || !IsFramework(type) || typeof(Random).IsAssignableFrom(type.DeclaringType ?? type)
        || type.Name.StartsWith("Tuple`", StringComparison.Ordinal) || type.Name == "StrongBox`1"
        || (type.Namespace is { } space && (space == "System.Linq" || space.StartsWith("System.Collections", StringComparison.Ordinal)) && space != "System.Collections.Concurrent");

    public static bool IsFramework(Type type) => type.Namespace?.Split('.')[0] is "System" or "Microsoft" or "Xunit";

    private static IEnumerable<(object, string)> Children(object item, string name)
    {
        var type = item.GetType();
        if (item is Delegate function) return function.GetInvocationList().Select(part => part.Target).OfType<object>().Select(target => (target, name));
        if (item is Array array) return HoldsReferences(type.GetElementType()!) ? array.Cast<object?>().SelectMany(element => Within(element, type.GetElementType()!, name)) : [];
        if (!IsOpen(type)) return [];
        return FieldsOf(type).Where(field => HoldsReferences(field.FieldType)).SelectMany(field =>
            Within(field.GetValue(item), field.FieldType, IsFramework(type) || field.Name.StartsWith("<>", StringComparison.Ordinal) && field.Name[2] != '3' ? name : VariableName(field)));
    }

    private static IEnumerable<(object, string)> Within(object? value, Type declared, string name) =>
        value is null or Real ? [] : declared.IsValueType ? Children(value, name) : [(value, name)];
}
