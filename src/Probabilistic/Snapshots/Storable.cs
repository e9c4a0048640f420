using System.Collections;
using System.Reflection;
using System.Reflection.Emit;
using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Probabilistic.Copying;

namespace Probabilistic.Snapshots;

/// <summary>
/// What a snapshot may hold, and the names that it goes by. Reading keeps to the same rules as writing.
/// </summary>
internal static partial class Storable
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
        return (ObjectGraph.IsOpen(type) || IsComparer(type)) && !KeepsHashCodes(type);
    }

    /// <summary>Of the framework's methods, only those that do no more than compute.</summary>
    public static bool IsCallable(MethodInfo method) =>
        method.DeclaringType is { } type
        && (
            !ObjectGraph.IsFramework(type)
            || type == typeof(Math)
            || type.IsPrimitive
            || type.Namespace == "System.Linq"
        );

    public static Type TypeOf(ParameterInfo parameter) =>
        parameter.ParameterType.IsByRef ? parameter.ParameterType.GetElementType()! : parameter.ParameterType;

    /// <summary>A type's fields by the names that they are stored under.</summary>
    public static OrderedDictionary<string, FieldInfo> Fields(Type type)
    {
        OrderedDictionary<string, FieldInfo> fields = [];
        foreach (var field in ObjectGraph.FieldsOf(type))
        {
            // MathNet's distributions hold a generator, which Adapt never uses.
            if (field.FieldType == typeof(Random) && CopyPlan.IsMathNetDistribution(type))
                continue;
            var name = ObjectGraph.IsCompilers(type) ? field.Name : ObjectGraph.VariableName(field);
            while (!fields.TryAdd(name, field))
                name = $"base.{name}";
        }

        return fields;
    }

    /// <summary>A name without the numbers that the compiler gives, which change when other code is added.</summary>
    public static string Unnumbered(string name) => CompilersNumbers().Replace(name, "");

    /// <summary>Tells lambdas of one method apart by what they do.</summary>
    public static string DigestOf(MethodInfo method)
    {
        var lines = MethodBodies
            .Instructions(method)
            .Select(each =>
            {
                var kind = each.Code.OperandType;
                var member = kind is OperandType.InlineField or OperandType.InlineMethod
                    ? (MemberInfo?)each.Operand
                    : null;
                var number = kind is OperandType.ShortInlineVar or OperandType.InlineVar
                    ? null
                    : each.Operand as byte[];
                return Invariant(
                    $"{each.Code.Value} {Unnumbered(member?.Name ?? "")} {Convert.ToHexString(number ?? [])}"
                );
            });
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', lines))).AsSpan(0, 8));
    }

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

    [GeneratedRegex(@"(?<=>[bcd9]__|DisplayClass|\|)[\d_]+")]
    private static partial Regex CompilersNumbers();
}
