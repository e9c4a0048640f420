using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;
using Probabilistic.Engine;

namespace Probabilistic.Workflows;

/// <summary>
/// Copies each reading as it arrives, so that its caller may reuse it. Identity is kept wherever that is safe: what
/// cannot change, or is the model's own, is not copied, and an object that comes again unchanged gets its earlier copy.
/// </summary>
/// <param name="model">The model that takes the readings.</param>
/// <param name="readingType">Their type.</param>
internal sealed class ReadingCopier(object model, Type readingType)
{
    // A reading that leads further, as through a link to the one before, shares the rest.
    private const int MostDepth = 32;

    private static readonly ConcurrentDictionary<Type, bool> Shared = new();

    private readonly Lazy<KnownObjects> known = new(() => new KnownObjects(model, readingType));
    private readonly ConditionalWeakTable<object, object> earlier = [];
    private readonly Dictionary<object, object> copies = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<object, object> compared = new(ReferenceEqualityComparer.Instance);

    public T Of<T>(T reading)
    {
        if (!RuntimeHelpers.IsReferenceOrContainsReferences<T>() || reading is null)
            return reading;
        object boxed = reading;
        if (boxed is Array array && IsPlain(array.GetType().GetElementType()!))
            return (T)array.Clone();
        try
        {
            return (T)CopyValue(boxed, typeof(T), depth: 0)!;
        }
        finally
        {
            copies.Clear();
        }
    }

    private static bool IsPlain(Type type) => type == typeof(Real) || CopyPlan.IsShared(type);

    /// <summary>Whether objects of a type never change, or are not such as can be copied.</summary>
    private static bool IsShared(Type type) =>
        Shared.GetOrAdd(type, static type =>
            !type.IsArray
            && (
                !ObjectGraph.IsOpen(type)
                || typeof(Delegate).IsAssignableFrom(type)
                || typeof(Random).IsAssignableFrom(type)
                || CopyPlan.HoldsResource(type)
                || CopyPlan.For(type).Copy is null
                || Array.TrueForAll(ObjectGraph.FieldsOf(type), field => field.IsInitOnly && IsPlain(field.FieldType))
            )
        );

    private static bool IsSlice(Type type) =>
        type.IsGenericType
        && type.GetGenericTypeDefinition() is var form
        && (form == typeof(Memory<>) || form == typeof(ReadOnlyMemory<>) || form == typeof(ArraySegment<>));

    private static ReadOnlySpan<byte> BytesOf(Array array) =>
        MemoryMarshal.CreateReadOnlySpan(
            ref MemoryMarshal.GetArrayDataReference(array),
            checked(array.Length * RuntimeHelpers.SizeOf(array.GetType().GetElementType()!.TypeHandle))
        );

    /// <summary>The keys of a dictionary or a set, whose copies it would not find if they go by identity.</summary>
    private static IEnumerable KeysOf(object item) =>
        item switch
        {
            IDictionary table => table.Keys,
            IEnumerable set when item.GetType().GetInterface(typeof(IReadOnlySet<>).Name) is not null => set,
            _ => Array.Empty<object>(),
        };

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "MemberwiseClone")]
    private static extern object Clone(object original);

    /// <summary>A struct arrives in a box, and is returned in the same one if it holds nothing to copy.</summary>
    private object? CopyValue(object? value, Type declared, int depth)
    {
        if (value is null || IsPlain(declared) || depth > MostDepth)
            return value;
        var type = value.GetType();
        if (IsSlice(type))
            return CopySlice(value, depth);
        if (!type.IsValueType)
            return CopyObject(value, depth);
        var copy = Clone(value);
        return CopyFields(copy, depth) ? copy : value;
    }

    /// <summary>The buffer behind a slice may be far larger than the reading.</summary>
    private object CopySlice(object slice, int depth)
    {
        var type = slice.GetType();
        if (slice.Equals(Activator.CreateInstance(type)))
            return slice;
        var entries = (Array)type.GetMethod(nameof(Memory<>.ToArray))!.Invoke(slice, null)!;
        CopyEntries(entries, depth);
        return Activator.CreateInstance(type, [entries])!;
    }

    private object CopyObject(object original, int depth)
    {
        if (IsShared(original.GetType()))
            return original;
        if (copies.TryGetValue(original, out var copy))
            return copy;
        if (known.Value.Contains(original))
            return original;
        if (earlier.TryGetValue(original, out copy) && IsUnchanged(original, copy, depth))
            return copies[original] = copy;

        copies[original] = copy = Clone(original);
        if (copy is Array array)
            CopyEntries(array, depth);
        else
        {
            foreach (var key in KeysOf(original))
                if (key is not (null or string or ValueType))
                    copies[key] = key;
            var holdsCopies = CopyFields(copy, depth);
            if (!holdsCopies && Array.TrueForAll(ObjectGraph.FieldsOf(copy.GetType()), field => field.IsInitOnly))
                return copies[original] = original;
        }

        earlier.AddOrUpdate(original, copy);
        return copy;
    }

    /// <summary>Replaces what the fields hold by copies, and returns whether any needed one.</summary>
    private bool CopyFields(object holder, int depth)
    {
        var holdsCopies = false;
        foreach (var field in ObjectGraph.FieldsOf(holder.GetType()))
        {
            if (IsPlain(field.FieldType))
                continue;
            var value = field.GetValue(holder);
            var copy = CopyValue(value, field.FieldType, depth + 1);
            if (ReferenceEquals(copy, value))
                continue;
            field.SetValue(holder, copy);
            holdsCopies = true;
        }

        return holdsCopies;
    }

    private void CopyEntries(Array array, int depth)
    {
        var element = array.GetType().GetElementType()!;
        for (var flat = 0; !IsPlain(element) && flat < array.Length; flat++)
        {
            var place = ObjectGraph.IndicesOf(array, flat);
            array.SetValue(CopyValue(array.GetValue(place), element, depth + 1), place);
        }
    }

    private bool IsUnchanged(object original, object copy, int depth)
    {
        var isSame = AreAlike(original, copy, depth);
        compared.Clear();
        return isSame;
    }

    private bool AreAlike(object? original, object? copy, int depth)
    {
        // This compares boxed structs by their bits.
        if (RuntimeHelpers.Equals(original, copy))
            return true;
        var type = original?.GetType();
        if (type is null || type != copy?.GetType() || depth > MostDepth || IsPlain(type))
            return original is string && original.Equals(copy);
        if (!type.IsValueType)
        {
            // Another object with the same contents is another object.
            if (!earlier.TryGetValue(original!, out var own) || own != copy)
                return false;
            if (!compared.TryAdd(original!, copy))
                return true;
        }

        bool HaveAlike(FieldInfo field) => AreAlike(field.GetValue(original), field.GetValue(copy), depth + 1);
        if (original is not Array array)
            return Array.TrueForAll(ObjectGraph.FieldsOf(type), HaveAlike);
        var other = (Array)copy;
        return ObjectGraph.HoldsReferences(type.GetElementType()!)
            ? array.Cast<object?>().Zip(other.Cast<object?>()).All(pair => AreAlike(pair.First, pair.Second, depth + 1))
            : BytesOf(array).SequenceEqual(BytesOf(other));
    }
}
