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

    /// <summary>The field's name if the user wrote it, and otherwise that of the object which holds it.</summary>
    public static string NameThrough(FieldInfo field, string holder) =>
        IsFramework(field.DeclaringType!) || field.Name.StartsWith("CS$", StringComparison.Ordinal) || (field.Name.StartsWith("<>", StringComparison.Ordinal) && field.Name[2] != '3') ? holder : VariableName(field);

    /// <summary>Each object once, with the name of the nearest variable of the user's that leads to it.</summary>
    public static IEnumerable<(object Item, string Name)> Walk(object root, Func<object, bool>? skip = null, Func<FieldInfo, bool>? follow = null)
    {
        var seen = new HashSet<object>(ReferenceEqualityComparer.Instance);
        var queue = new Queue<(object Item, string Name)>([(root, "model")]);
        while (queue.TryDequeue(out var entry))
        {
            if (entry.Item is string || skip?.Invoke(entry.Item) == true || !seen.Add(entry.Item)) continue;
            yield return entry;
            foreach (var child in Children(entry.Item, entry.Name, follow)) queue.Enqueue(child);
        }
    }

    /// <summary>Whether a type's fields are the model's business. Those of a stream, a thread or a cache are not.</summary>
    public static bool IsOpen(Type type) => type.IsArray || type.IsValueType || !IsFramework(type) || typeof(Random).IsAssignableFrom(type.DeclaringType ?? type)
        || type.Name.StartsWith("Tuple`", StringComparison.Ordinal) || type.Name == "StrongBox`1"
        || (type.Namespace is { } space && (space == "System.Linq" || space.StartsWith("System.Collections", StringComparison.Ordinal)) && space != "System.Collections.Concurrent");

    public static bool IsFramework(Type type) => type.Namespace?.Split('.')[0] is "System" or "Microsoft" or "Xunit";

    /// <summary>Whether the compiler made a type. It does not mark those that it nests in its own, such as the class of a notebook's cell, so its "&lt;Name&gt;" counts too.</summary>
    public static bool IsCompilers(Type type) =>
        type.IsDefined(typeof(CompilerGeneratedAttribute), false) || (type.DeclaringType is { } outer && (type.Name.StartsWith('<') || IsCompilers(outer)));

    private static IEnumerable<(object, string)> Children(object item, string name, Func<FieldInfo, bool>? follow)
    {
        var type = item.GetType();
        if (item is Delegate function) return function.GetInvocationList().Select(part => part.Target).OfType<object>().Select(target => (target, name));
        if (item is Array array) return HoldsReferences(type.GetElementType()!) ? array.Cast<object?>().SelectMany(element => Within(element, type.GetElementType()!, name, follow)) : [];
        if (!IsOpen(type)) return [];
        return FieldsOf(type).Where(field => HoldsReferences(field.FieldType) && follow?.Invoke(field) != false).SelectMany(field =>
            Within(field.GetValue(item), field.FieldType, NameThrough(field, name), follow));
    }

    private static IEnumerable<(object, string)> Within(object? value, Type declared, string name, Func<FieldInfo, bool>? follow) =>
        value is null or Real ? [] : declared.IsValueType ? Children(value, name, follow) : [(value, name)];
}
