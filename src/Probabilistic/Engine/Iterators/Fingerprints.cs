using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Probabilistic.Engine;

/// <summary>Hashes of what an object holds, which show a write to it. Other objects count by their identity.</summary>
internal static class Fingerprints
{
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = new();

    /// <summary>Appends one hash for an array, and otherwise one for each of <see cref="FieldsOf"/>.</summary>
    public static void Append(object item, List<int> hashes)
    {
        if (item is Array array)
            hashes.Add(OfArray(array));
        else
            foreach (var field in FieldsOf(item))
                hashes.Add(OfValue(field.GetValue(item), field.FieldType));
    }

    /// <summary>The fields that are watched.</summary>
    public static FieldInfo[] FieldsOf(object item) => Fields.GetOrAdd(item.GetType(), WatchedFields, item);

    private static FieldInfo[] WatchedFields(Type type, object item)
    {
        var isLibrarys = type.Assembly == typeof(Fingerprints).Assembly && item is not Compartment;
        if (!ObjectGraph.IsOpen(type) || item is Delegate || isLibrarys)
            return [];
        return Array.FindAll(
            ObjectGraph.FieldsOf(type),
            ModelData.IsRestartable(item) ? field => field.Name is "<>1__state" or "_state" : field => !IsCache(field)
        );
    }

    private static int OfArray(Array array)
    {
        var hash = new HashCode();
        var element = array.GetType().GetElementType()!;
        if (array is Real[] reals)
        {
            foreach (var real in reals)
                hash.Add(OfReal(real));
        }
        else if (ObjectGraph.HoldsReferences(element))
        {
            foreach (var value in array)
                hash.Add(OfValue(value, element));
        }
        else
        {
            ref var first = ref MemoryMarshal.GetArrayDataReference(array);
            var bytes = array.LongLength * RuntimeHelpers.SizeOf(element.TypeHandle);
            for (long start = 0; start < bytes; start += int.MaxValue)
                hash.AddBytes(
                    MemoryMarshal.CreateReadOnlySpan(
                        ref Unsafe.Add(ref first, (nint)start),
                        (int)Math.Min(bytes - start, int.MaxValue)
                    )
                );
        }

        return hash.ToHashCode();
    }

    private static int OfReal(Real real) => HashCode.Combine(real.Plain, real.Slot, real.Tape);

    private static int OfStruct(object value)
    {
        var hash = new HashCode();
        foreach (var field in ObjectGraph.FieldsOf(value.GetType()))
            hash.Add(OfValue(field.GetValue(value), field.FieldType));
        return hash.ToHashCode();
    }

    // The compiler keeps lambdas in fields, and a dictionary its views, both on first use.
    private static bool IsCache(FieldInfo field) =>
        field.Name.StartsWith("<>9", StringComparison.Ordinal)
        || (ObjectGraph.IsFramework(field.DeclaringType!) && !field.FieldType.IsValueType && !field.FieldType.IsArray);

    public static int OfValue(object? value, Type declared) =>
        value switch
        {
            null => 0,
            Real real => OfReal(real),
            _ when declared.IsPointer || declared.IsFunctionPointer => 0,
            _ when !declared.IsValueType => RuntimeHelpers.GetHashCode(value),
            _ => value.GetType().IsPrimitive || value is Enum ? value.GetHashCode() : OfStruct(value),
        };
}
