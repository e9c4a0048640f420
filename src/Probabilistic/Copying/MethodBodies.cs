using System.Reflection;
using System.Reflection.Emit;

namespace Probabilistic.Copying;

/// <summary>Reads a method's IL.</summary>
internal static class MethodBodies
{
    private static readonly Dictionary<short, OperandType> Operands = typeof(OpCodes)
        .GetFields()
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value, code => code.OperandType);

    /// <summary>Each opcode, with the field or method that it names, or the number that it holds, if any.</summary>
    public static IEnumerable<(short Opcode, MemberInfo? Member, byte[] Number)> Instructions(MethodBase method)
    {
        var code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        var at = 0;
        while (at < code.Length)
        {
            short opcode = code[at];
            at++;
            if (opcode == OpCodes.Prefix1.Value)
            {
                opcode = (short)(opcode << 8 | code[at]);
                at++;
            }

            var operand = Operands[opcode];
            var end = at + Size(operand, code.AsSpan(at));
            var member = operand is OperandType.InlineField or OperandType.InlineMethod
                ? method.Module.ResolveMember(
                    BitConverter.ToInt32(code, at),
                    method.DeclaringType?.GetGenericArguments(),
                    method.IsGenericMethod ? method.GetGenericArguments() : null
                )
                : null;
            var isNumber =
                operand
                is OperandType.ShortInlineI
                    or OperandType.InlineI
                    or OperandType.InlineI8
                    or OperandType.ShortInlineR
                    or OperandType.InlineR;
            yield return (opcode, member, isNumber ? code[at..end] : []);
            at = end;
        }
    }

    private static int Size(OperandType operand, ReadOnlySpan<byte> code) =>
        operand switch
        {
            OperandType.InlineNone => 0,
            OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
            OperandType.InlineVar => 2,
            OperandType.InlineI8 or OperandType.InlineR => 8,
            OperandType.InlineSwitch => 4 + 4 * BitConverter.ToInt32(code),
            _ => 4,
        };
}
