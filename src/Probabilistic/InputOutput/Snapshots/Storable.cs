using System.Collections;
using System.Reflection;
using Probabilistic.Engine;

namespace Probabilistic.InputOutput;

/// <summary>
/// What a snapshot may hold, and the names that it goes by. Reading keeps to the same rules as writing.
/// </summary>
internal static class Storable
{
    /// <summary>Whether a type's fields are all there is to it, and mean the same in another process.</summary>
    public static bool ByFields(Type type)
    {
        if (type.IsAbstract || (!type.IsValueType && CopyPlan.HoldsResource(type)))
            return false;
        if (
            type.IsDefined(typeof(InlineArrayAttribute), false)
            || type.IsDefined(typeof(UnsafeValueTypeAttribute), false)
        )
            return false;
        if (type == typeof(nint) || type == typeof(nuint) || typeof(Random).IsAssignableFrom(type))
            return false;
        if (!ObjectGraph.IsFramework(type) || ObjectGraph.FieldsOf(type).Length == 0 || HashTables.Includes(type))
            return true;
        var isArrayLoop = type.Name == "SZGenericArrayEnumerator`1";
        return (ObjectGraph.IsOpen(type) || IsComparer(type) || isArrayLoop) && !KeepsHashCodes(type);
    }

    /// <summary>Of the framework's methods, only those that do no more than compute.</summary>
    public static bool IsCallable(MethodInfo method, ModelCode code) =>
        method.DeclaringType is { } type
        && (
            ObjectGraph.IsFramework(type)
                ? type == typeof(Math) || type.IsPrimitive || type.Namespace == "System.Linq"
                : HeldKinds.IsLibrarys(type) || code.Mentions(method)
        );

    public static Type TypeOf(ParameterInfo parameter) =>
        parameter.ParameterType.IsByRef ? parameter.ParameterType.GetElementType()! : parameter.ParameterType;

    /// <summary>
    /// A type's fields by the names that they are stored under. Those that the model cannot read are left out, so a
    /// file holds no more of a reading than the model uses.
    /// </summary>
    public static OrderedDictionary<string, FieldInfo> Fields(Type type, ModelCode code)
    {
        OrderedDictionary<string, FieldInfo> fields = [];
        foreach (var field in ObjectGraph.FieldsOf(type).Where(field => !CompilerNames.IsBookkeeping(field.Name)))
        {
            var key = KeyOf(field.Name);
            while (!fields.TryAdd(key, field))
                key = $"base.{key}";
        }

        return new(fields.Where(entry => code.MayRead(entry.Value) && !IsDispensable(entry.Value)));
    }

    /// <summary>The name of the variable behind a field, without what the compiler adds to it.</summary>
    public static string KeyOf(string field) =>
        CompilerNames.Unnumbered(field) switch
        {
            "<>1__state" => "#position",
            "<>2__current" => "#current",
            "<>4__this" => "#this",
            "CS$<>8__locals" => "#outer",
            ['<', '>', '3', '_', '_', .. var argument] => $"{argument}#given",
            ['<', '>', _, '_', '_', ..] => "#temporary",
            ['<', .. var rest] when rest.IndexOf('>') is > 0 and var end => rest[..end],
            _ => field,
        };

    /// <summary>A cache of the library's, or the generator of a MathNet distribution, which Adapt never uses.</summary>
    private static bool IsDispensable(FieldInfo field) =>
        HeldKinds.IsLibrarys(field.DeclaringType!)
            ? field.IsDefined(typeof(NonSerializedAttribute))
            : field.FieldType == typeof(Random) && CopyPlan.IsMathNetDistribution(field.DeclaringType!);

    private static bool IsComparer(Type type) =>
        typeof(IEqualityComparer).IsAssignableFrom(type) || typeof(IEqualityComparer<string>).IsAssignableFrom(type);

    /// <summary>Hash codes differ from process to process.</summary>
    private static bool KeepsHashCodes(Type type) =>
        type.Namespace == "System.Collections.Frozen"
        || ObjectGraph
            .FieldsOf(type)
            .Any(field =>
                field.Name is "_buckets" or "_groupings"
                || field.FieldType.Name.StartsWith("SortedInt32KeyNode", StringComparison.Ordinal)
            );
}
