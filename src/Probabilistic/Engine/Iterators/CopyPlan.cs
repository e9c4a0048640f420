using System.Collections;
using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;
using MathNet.Numerics.Distributions;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>How objects of one type are copied: not at all, field by field, or with a refusal.</summary>
internal sealed record CopyPlan(Type Type, Func<Copier, object, object>? Copy, bool MayBeData = true)
{
    private static readonly ConcurrentDictionary<Type, CopyPlan> Known = new();

    public static CopyPlan For(Type type) => Known.GetOrAdd(type, Make);

    /// <summary>Whether a variable of this type can never lead to anything that needs copying.</summary>
    public static bool IsShared(Type type) =>
        type == typeof(string) || type == typeof(Site) || !ObjectGraph.HoldsReferences(type);

    /// <summary>Each of these holds a generator, which <see cref="Adapt"/> never uses.</summary>
    public static bool IsMathNetDistribution(Type type) =>
        typeof(IDistribution).IsAssignableFrom(type) && type.Assembly == typeof(IDistribution).Assembly;

    private static CopyPlan Make(Type type)
    {
        NativeAot.Refuse("A method that copies a running model");
        if (IsUnchanging(type))
            return new(type, null);
        if (type == typeof(Slot))
            return new(type, (copier, slot) => copier.Copy((Slot)slot), false);
        if (type == typeof(Real[]))
            return new(type, CopyReals);
        if (type.IsArray)
            return new(type, CopyArray);
        if (typeof(Delegate).IsAssignableFrom(type))
            return new(type, CopyDelegate);
        if (typeof(Random).IsAssignableFrom(type))
            return new(type, (_, _) => throw ModelData.UsesRandom(type.Name));
        if (HoldsResource(type))
            return new(type, (_, _) => throw CannotCopy(type));
        var copy = FieldCopies.For(type);
        return new(
            type,
            Lookup(type) is { } lookup ? (copier, table) => RequireKeysFound(copy(copier, table), lookup) : copy
        );
    }

    private static bool IsUnchanging(Type type) =>
        type == typeof(string)
        || type == typeof(Site)
        || type.IsPrimitive
        || type.IsEnum
        || typeof(IImmutable).IsAssignableFrom(type)
        || IsMathNetDistribution(type)
        || type == typeof(Checkpoint.Factor)
        || type == typeof(Checkpoint.Track)
        || type == typeof(Checkpoint.Hold)
        || typeof(MemberInfo).IsAssignableFrom(type)
        || typeof(IFormatProvider).IsAssignableFrom(type)
        || typeof(StringComparer).IsAssignableFrom(type)
        || (
            ObjectGraph.IsFramework(type)
            && (
                typeof(IEqualityComparer).IsAssignableFrom(type)
                || typeof(IEqualityComparer<string>).IsAssignableFrom(type)
            )
        )
        || (!type.IsArray && ObjectGraph.FieldsOf(type).Length == 0);

    public static bool HoldsResource(Type type) =>
        typeof(Stream).IsAssignableFrom(type)
        || typeof(Task).IsAssignableFrom(type)
        || typeof(WaitHandle).IsAssignableFrom(type)
        || typeof(CancellationTokenSource).IsAssignableFrom(type)
        || typeof(StreamReader).IsAssignableFrom(type)
        || typeof(StreamWriter).IsAssignableFrom(type)
        || type.GetMethod("Finalize", BindingFlags.Instance | BindingFlags.NonPublic)?.DeclaringType != typeof(object)
        || ObjectGraph
            .FieldsOf(type)
            .Any(field =>
                field.FieldType.IsPointer
                || field.FieldType.IsDefined(typeof(InlineArrayAttribute), false) && !IsShared(field.FieldType)
            );

    /// <summary>How to ask for a key, if this is a dictionary or set whose keys may get copied.</summary>
    private static MethodInfo? Lookup(Type type) =>
        type.GetInterfaces()
            .Where(face => face.IsGenericType && !IsShared(face.GenericTypeArguments[0]))
            .Select(face => LookupOf(type, face))
            .FirstOrDefault(lookup => lookup is not null);

    private static MethodInfo? LookupOf(Type type, Type face)
    {
        var definition = face.GetGenericTypeDefinition();
        if (definition == typeof(IReadOnlySet<>))
            return face.GetMethod(nameof(IReadOnlySet<>.Contains));
        if (definition == typeof(IDictionary<,>) && typeof(IDictionary).IsAssignableFrom(type))
            return face.GetMethod(nameof(IDictionary<,>.ContainsKey));
        return null;
    }

    private static object RequireKeysFound(object table, MethodInfo lookup)
    {
        foreach (var key in table is IDictionary dictionary ? dictionary.Keys : (IEnumerable)table)
            if (lookup.Invoke(table, [key]) is false)
                throw KeysByIdentity(key.GetType());
        return table;
    }

    private static ModelException CannotCopy(Type type) =>
        new(
            $"The model holds a {type.Name} across a checkpoint, and a particle cannot copy that. "
                + "Open it outside the model and pass in its contents."
        );

    private static ModelException KeysByIdentity(Type key) =>
        new(
            $"The model holds a dictionary or set whose keys, of type {key.Name}, are compared by identity, "
                + "and a copy could not find them. Use a record, a number or a string as the key."
        );

    private static Real[] CopyReals(Copier copier, object original)
    {
        var values = Unsafe.As<Real[]>(original);
        var copy = new Real[values.Length];
        copier.Register(values, copy);
        for (var index = 0; index < values.Length; index++)
            copier.CopyInto(ref copy[index], values[index]);
        return copy;
    }

    private static object CopyDelegate(Copier copier, object original)
    {
        var parts = ((Delegate)original).GetInvocationList();
        for (var index = 0; index < parts.Length; index++)
        {
            var target = copier.Copy(parts[index].Target);
            if (target != parts[index].Target)
                parts[index] = Delegate.CreateDelegate(original.GetType(), target, parts[index].Method);
        }

        return copier.Register(original, Delegate.Combine(parts)!);
    }

    private static Array CopyArray(Copier copier, object original)
    {
        var array = (Array)copier.Register(original, ((Array)original).Clone());
        var element = array.GetType().GetElementType()!;
        if (IsShared(element))
            return array;
        ref var first = ref MemoryMarshal.GetArrayDataReference(array);
        if (element == typeof(Real))
        {
            foreach (ref var value in MemoryMarshal.CreateSpan(ref Unsafe.As<byte, Real>(ref first), array.Length))
                value = copier.Copy(value);
        }
        else if (!element.IsValueType)
        {
            foreach (ref var value in MemoryMarshal.CreateSpan(ref Unsafe.As<byte, object?>(ref first), array.Length))
                value = copier.Copy(value);
        }
        else
        {
            for (var flat = 0; flat < array.Length; flat++)
            {
                var place = ObjectGraph.IndicesOf(array, flat);
                array.SetValue(FieldCopies.CopyValue(copier, array.GetValue(place), element), place);
            }
        }

        return array;
    }
}
