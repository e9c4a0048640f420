using System.Reflection;
using System.Reflection.Emit;

namespace Probabilistic.Modelling;

/// <summary>One instruction of a method's IL.</summary>
/// <param name="Offset">Where it begins.</param>
/// <param name="Code">What it does.</param>
/// <param name="Operand">A member, a string, the offsets that it may jump to, a number's bytes, or null.</param>
internal readonly record struct IlInstruction(int Offset, OpCode Code, object? Operand);

/// <summary>Reads a method's IL.</summary>
internal static class MethodBodies
{
    private static readonly Dictionary<short, OpCode> Codes = typeof(OpCodes)
        .GetFields()
        .Select(field => (OpCode)field.GetValue(null)!)
        .ToDictionary(code => code.Value);

    public static List<IlInstruction> Instructions(MethodBase method)
    {
        List<IlInstruction> instructions = [];
        var body = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        for (var offset = 0; offset < body.Length; )
        {
            var isLong = body[offset] == OpCodes.Prefix1.Value;
            var code = Codes[isLong ? (short)(body[offset] << 8 | body[offset + 1]) : body[offset]];
            var start = offset + code.Size;
            var end = start + Size(code.OperandType, body.AsSpan(start));
            instructions.Add(new(offset, code, Operand(method, code.OperandType, body[start..end], end)));
            offset = end;
        }

        return instructions;
    }

    private static object? Operand(MethodBase method, OperandType kind, byte[] bytes, int end) =>
        kind switch
        {
            OperandType.InlineNone or OperandType.InlineSig => null,
            OperandType.InlineString => method.Module.ResolveString(BitConverter.ToInt32(bytes)),
            OperandType.ShortInlineBrTarget => new[] { end + (sbyte)bytes[0] },
            OperandType.InlineBrTarget => new[] { end + BitConverter.ToInt32(bytes) },
            OperandType.InlineSwitch => bytes
                .Chunk(4)
                .Skip(1)
                .Select(jump => end + BitConverter.ToInt32(jump))
                .ToArray(),
            OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineType or OperandType.InlineTok =>
                method.Module.ResolveMember(
                    BitConverter.ToInt32(bytes),
                    method.DeclaringType?.GetGenericArguments(),
                    method.IsGenericMethod ? method.GetGenericArguments() : null
                ),
            _ => bytes,
        };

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
