using System.Collections.Concurrent;
using System.Reflection;

namespace Probabilistic.Engine;

/// <summary>Walks the objects that a model can reach, by reflection.</summary>
internal static class ObjectGraph
{
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();
    private static readonly ConcurrentDictionary<Type, (FieldInfo, string?)[]> Links = new();
    private static readonly ConcurrentDictionary<Type, bool> References = new();
    private static readonly ConcurrentDictionary<Type, bool> Generated = new();

    public static FieldInfo[] FieldsOf(Type type) =>
        Fields.GetOrAdd(type, static type =>
            [
                .. type.GetFields(
                    BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly
                ),
                .. type.BaseType is { } parent ? FieldsOf(parent) : [],
            ]
        );

    /// <summary>Whether a variable of this type is, or contains, a reference to an object.</summary>
    public static bool HoldsReferences(Type type) =>
        !type.IsPrimitive
        && !type.IsPointer
        && !type.IsFunctionPointer
        && (
            !type.IsValueType
            || References.GetOrAdd(type, static type => FieldsOf(type).Any(field => HoldsReferences(field.FieldType)))
        );

    /// <summary>The indices of an array's entry, from its place in memory.</summary>
    public static int[] IndicesOf(Array array, int place)
    {
        var indices = new int[array.Rank];
        for (var dimension = array.Rank - 1; dimension >= 0; dimension--)
            (place, indices[dimension]) = Math.DivRem(place, array.GetLength(dimension));
        return indices;
    }

    /// <summary>The name that the user wrote, from that of a field that the compiler made.</summary>
    public static string VariableName(FieldInfo field) =>
        field.Name.StartsWith("<>3__", StringComparison.Ordinal) ? field.Name[5..]
        : field.Name.StartsWith('<') && field.Name.IndexOf('>') is > 1 and var end ? field.Name[1..end]
        : field.Name;

    /// <summary>The field's name if the user wrote it, and otherwise that of the object which holds it.</summary>
    public static string NameThrough(FieldInfo field, string holder) =>
        IsFramework(field.DeclaringType!)
        || field.Name.StartsWith("CS$", StringComparison.Ordinal)
        || (field.Name.StartsWith("<>", StringComparison.Ordinal) && field.Name[2] != '3')
            ? holder
            : VariableName(field);

    /// <summary>Each object once, with the name of the nearest variable of the user's that leads to it.</summary>
    public static IEnumerable<(object Item, string Name)> Walk(
        object root,
        Func<object, bool>? skip = null,
        Func<FieldInfo, bool>? follow = null,
        HashSet<object>? seen = null
    )
    {
        seen ??= new HashSet<object>(ReferenceEqualityComparer.Instance);
        var queue = new Queue<(object Item, string Name)>([(root, "model")]);
        while (queue.TryDequeue(out var entry))
        {
            if (entry.Item is string || skip?.Invoke(entry.Item) == true || !seen.Add(entry.Item))
                continue;
            yield return entry;
            AddChildren(entry.Item, entry.Name, follow, queue);
        }
    }

    /// <summary>
    /// Whether a type's fields are the model's business. Those of a stream, a thread or a cache are not.
    /// </summary>
    public static bool IsOpen(Type type) =>
        type.IsArray
        || type.IsValueType
        || (!IsFramework(type) && !type.IsAssignableTo(typeof(IRunsModels)))
        || typeof(Random).IsAssignableFrom(type.DeclaringType ?? type)
        || type.Name.StartsWith("Tuple`", StringComparison.Ordinal)
        || type.Name == "StrongBox`1"
        || (
            type.Namespace is { } space
            && (space == "System.Linq" || space.StartsWith("System.Collections", StringComparison.Ordinal))
            && space != "System.Collections.Concurrent"
        );

    public static bool IsFramework(Type type)
    {
        var space = type.Namespace.AsSpan();
        var dot = space.IndexOf('.');
        var root = dot >= 0 ? space[..dot] : space;
        return root is "System" or "Microsoft" or "Xunit";
    }

    /// <summary>
    /// Whether the compiler made a type. It does not mark those that it nests in its own, such as the class of a
    /// notebook's cell, so its "&lt;Name&gt;" counts too.
    /// </summary>
    public static bool IsCompilers(Type type) =>
        Generated.GetOrAdd(type, static type =>
            type.IsDefined(typeof(CompilerGeneratedAttribute), false)
            || (type.DeclaringType is { } outer && (type.Name.StartsWith('<') || IsCompilers(outer)))
        );

    private static void AddChildren(
        object item,
        string name,
        Func<FieldInfo, bool>? follow,
        Queue<(object, string)> queue
    )
    {
        var type = item.GetType();
        if (item is Delegate function)
        {
            foreach (var part in function.GetInvocationList())
                Add(part.Target, typeof(object), name, follow, queue);
        }
        else if (item is not Array array)
        {
            foreach (var (field, ownName) in LinksOf(type))
                if (follow?.Invoke(field) != false)
                    Add(field.GetValue(item), field.FieldType, ownName ?? name, follow, queue);
        }
        else
        {
            var element = type.GetElementType()!;
            if (!HoldsReferences(element) || element == typeof(Real))
                return;
            foreach (var value in array)
                Add(value, element, name, follow, queue);
        }
    }

    /// <summary>The fields that can lead to other objects, with their names where the user wrote them.</summary>
    private static (FieldInfo Field, string? Name)[] LinksOf(Type type) =>
        Links.GetOrAdd(type, static type =>
            !IsOpen(type)
                ? []
                :
                [
                    .. FieldsOf(type)
                        .Where(field => HoldsReferences(field.FieldType) && field.FieldType != typeof(Real))
                        .Select(field => (field, NameThrough(field, "") is { Length: > 0 } name ? name : null)),
                ]
        );

    private static void Add(
        object? value,
        Type declared,
        string name,
        Func<FieldInfo, bool>? follow,
        Queue<(object, string)> queue
    )
    {
        if (value is null or Real)
            return;
        if (declared.IsValueType)
            AddChildren(value, name, follow, queue);
        else
            queue.Enqueue((value, name));
    }
}
