using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A hash of what a model's code does. It leaves out what a rebuild or an edit elsewhere changes: tokens, offsets, the
/// names of the user's types and methods, and the file and line of each checkpoint. Saved files hold it, so a change
/// to it needs a new format.
/// </summary>
internal sealed class CodeDigest
{
    private readonly Dictionary<(Module, int), int> methods = [];
    private readonly Dictionary<Type, int> types = [];
    private readonly StringBuilder text = new();

    private CodeDigest(ModelCode code)
    {
        foreach (var method in code.Methods)
            methods[(method.Module, method.MetadataToken)] = methods.Count;
        code.Methods.ForEach(Append);
    }

    public static string Of(ModelCode code) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(new CodeDigest(code).text.ToString())));

    /// <summary>The indices of the instructions that load a caller's file or line.</summary>
    private static IEnumerable<int> Positions(List<IlInstruction> instructions)
    {
        foreach (var (index, instruction) in instructions.Index())
        {
            var parameters = (instruction.Operand as MethodBase)?.GetParameters() ?? [];
            for (
                var back = 1;
                back <= Math.Min(parameters.Length, index) && IsConstant(instructions[index - back]);
                back++
            )
                if (IsPosition(parameters[^back]))
                    yield return index - back;
        }
    }

    private static bool IsConstant(IlInstruction instruction) =>
        instruction.Code.Name is "ldstr" or "ldnull"
        || instruction.Code.Name!.StartsWith("ldc.", StringComparison.Ordinal);

    private static bool IsPosition(ParameterInfo parameter) =>
        parameter.IsDefined(typeof(CallerLineNumberAttribute)) || parameter.IsDefined(typeof(CallerFilePathAttribute));

    private void Append(MethodBase method)
    {
        var instructions = MethodBodies.Instructions(method);
        var indexAt = instructions.Index().ToDictionary(each => each.Item.Offset, each => each.Index);
        HashSet<int> positions = [.. Positions(instructions)];
        foreach (var (index, (_, code, operand)) in instructions.Index())
        {
            if (positions.Contains(index))
                continue;

            // A jump's short form depends on the size of the line numbers that it passes.
            text.Append(operand is int[] ? code.Name!.Replace(".s", "", StringComparison.Ordinal) : code.Name)
                .Append(' ');
            text.Append(
                operand switch
                {
                    int[] targets => string.Join(',', targets.Select(target => indexAt[target])),
                    byte[] number => Convert.ToHexString(number),
                    string literal => Invariant($"{literal.Length}:{literal}"),
                    MemberInfo member => NameOf(member),
                    _ => "",
                }
            );
            text.Append('\n');
        }

        text.Append('\n');
    }

    private string NameOf(MemberInfo member)
    {
        if (member is Type type)
            return NameOf(type);
        var own = methods.TryGetValue((member.Module, member.MetadataToken), out var number)
            ? Invariant($"{number}")
            : CompilerNames.Unnumbered(member.Name);
        var arguments = member is MethodInfo { IsGenericMethod: true } generic ? generic.GetGenericArguments() : [];
        return $"{NameOf(member.DeclaringType!)}.{own}{NameOf(arguments)}";
    }

    private string NameOf(Type type)
    {
        if (type.HasElementType)
            return $"{NameOf(type.GetElementType()!)}[]";
        if (!ModelCode.IsUsers(type))
            return type.Name + NameOf(type.GenericTypeArguments);
        types.TryAdd(type, types.Count);
        return Invariant($"{types[type]}") + NameOf(type.GenericTypeArguments);
    }

    private string NameOf(Type[] arguments) => $"<{string.Join(',', arguments.Select(NameOf))}>";
}
