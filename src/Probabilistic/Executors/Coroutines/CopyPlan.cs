using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;

namespace Probabilistic;

/// <summary>How objects of one type are copied: not at all, field by field, or with a refusal.</summary>
internal sealed record CopyPlan(Type Type, Func<Copier, object, object>? Copy, bool MayBeData = true)
{
    private static readonly ConcurrentDictionary<Type, CopyPlan> Known = new();

    public static CopyPlan For(Type type) => Known.GetOrAdd(type, Make);

    /// <summary>Whether a variable of this type can never lead to anything that needs copying.</summary>
    public static bool IsShared(Type type) => type == typeof(string) || type == typeof(Site) || !ObjectGraph.HoldsReferences(type);

    private static CopyPlan Make(Type type)
    {
        if (IsUnchanging(type)) return new(type, null);
        if (type == typeof(Slot)) return new(type, (copier, slot) => copier.Copy((Slot)slot), false);
        if (type == typeof(Checkpoint.Sample)) return new(type, CopyDraw, false);
        if (type.IsArray) return new(type, CopyArray);
        if (typeof(Delegate).IsAssignableFrom(type)) return new(type, CopyDelegate);
        if (typeof(Random).IsAssignableFrom(type)) return new(type, (_, _) => throw ModelData.UsesRandom(type.Name));
        if (HoldsResource(type))
            return new(type, (_, _) => throw new ModelException(
                $"The model holds a {type.Name} across a checkpoint, and a particle cannot copy that. Open it outside the model and pass in its contents."));
        var copy = FieldCopies.For(type);
        return new(type, HashesByIdentity(type) ? (copier, table) => RequireSameKeys(copier, table, copy(copier, table)) : copy);
    }

    private static bool IsUnchanging(Type type) =>
        type == typeof(string) || type == typeof(Site) || type.IsPrimitive || type.IsEnum || typeof(IImmutable).IsAssignableFrom(type)
        || type == typeof(Checkpoint.Factor) || type == typeof(Checkpoint.Track) || type == typeof(Checkpoint.Hold)
        || typeof(MemberInfo).IsAssignableFrom(type) || typeof(IFormatProvider).IsAssignableFrom(type) || typeof(StringComparer).IsAssignableFrom(type)
        || (ObjectGraph.IsFramework(type) && (typeof(IEqualityComparer).IsAssignableFrom(type) || typeof(IEqualityComparer<string>).IsAssignableFrom(type)))
        || (!type.IsArray && ObjectGraph.FieldsOf(type).Length == 0);

    private static bool HoldsResource(Type type) =>
        typeof(Stream).IsAssignableFrom(type) || typeof(Task).IsAssignableFrom(type) || typeof(WaitHandle).IsAssignableFrom(type) || typeof(CancellationTokenSource).IsAssignableFrom(type)
        || typeof(StreamReader).IsAssignableFrom(type) || typeof(StreamWriter).IsAssignableFrom(type)
        || type.GetMethod("Finalize", BindingFlags.Instance | BindingFlags.NonPublic)?.DeclaringType != typeof(object)
        || ObjectGraph.FieldsOf(type).Any(field => field.FieldType.IsPointer || field.FieldType.IsDefined(typeof(InlineArrayAttribute), false) && !IsShared(field.FieldType));

    private static bool HashesByIdentity(Type type) =>
        type.IsGenericType && (type.GetGenericTypeDefinition() == typeof(Dictionary<,>) || type.GetGenericTypeDefinition() == typeof(HashSet<>)) && !IsShared(type.GenericTypeArguments[0]);

    private static object RequireSameKeys(Copier copier, object table, object copy)
    {
        foreach (var key in table is IDictionary dictionary ? dictionary.Keys : (IEnumerable)table)
            if (key?.GetHashCode() != copier.Copy(key)?.GetHashCode())
                throw new ModelException($"The model holds a dictionary or set whose keys, of type {key!.GetType().Name}, are compared by identity, and a copy could not find them. Use a record, a number or a string as the key.");
        return copy;
    }

    private static object CopyDraw(Copier copier, object original)
    {
        var draw = (Checkpoint.Sample)original;
        if (draw.Slot.IsFilled && draw.Distribution is IImmutable) return draw;
        return copier.Register(draw, new Checkpoint.Sample(draw.Site, (Distribution)copier.Copy(draw.Distribution)!, copier.Copy(draw.Slot), (Distribution?)copier.Copy(draw.Proposal)));
    }

    private static object CopyDelegate(Copier copier, object original)
    {
        var parts = ((Delegate)original).GetInvocationList();
        for (var index = 0; index < parts.Length; index++)
            if (copier.Copy(parts[index].Target) is var target && target != parts[index].Target) parts[index] = Delegate.CreateDelegate(original.GetType(), target, parts[index].Method);
        return copier.Register(original, Delegate.Combine(parts)!);
    }

    private static Array CopyArray(Copier copier, object original)
    {
        var array = (Array)copier.Register(original, ((Array)original).Clone());
        var element = array.GetType().GetElementType()!;
        if (IsShared(element)) return array;
        ref var first = ref System.Runtime.InteropServices.MemoryMarshal.GetArrayDataReference(array);
        if (element == typeof(Real))
        {
            foreach (ref var value in System.Runtime.InteropServices.MemoryMarshal.CreateSpan(ref Unsafe.As<byte, Real>(ref first), array.Length)) value = copier.Copy(value);
        }
        else if (!element.IsValueType)
        {
            foreach (ref var value in System.Runtime.InteropServices.MemoryMarshal.CreateSpan(ref Unsafe.As<byte, object?>(ref first), array.Length)) value = copier.Copy(value);
        }
        else
        {
            var place = new int[array.Rank];
            for (var flat = 0; flat < array.Length; flat++)
            {
                for (int dimension = array.Rank - 1, rest = flat; dimension >= 0; dimension--) (rest, place[dimension]) = Math.DivRem(rest, array.GetLength(dimension));
                array.SetValue(FieldCopies.CopyValue(copier, array.GetValue(place), element), place);
            }
        }

        return array;
    }
}
