using System.Globalization;
using System.Runtime.InteropServices;

namespace Probabilistic.InputOutput;

/// <summary>Numbers, letters and enums as text that gives back every bit.</summary>
internal static class PlainValues
{
    private const string NaN = "NaN:";

    public static bool Covers(Type type) =>
        type.IsEnum || (type.IsPrimitive && type != typeof(nint) && type != typeof(nuint));

    public static string Write(object value) =>
        value switch
        {
            double.NaN => Invariant($"{NaN}{BitConverter.DoubleToInt64Bits((double)value)}"),
            char letter => Write((int)letter),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    public static object Read(string text, Type type) =>
        type.IsEnum ? Enum.Parse(type, text)
        : type == typeof(char) ? (char)(int)Read(text, typeof(int))
        : text.StartsWith(NaN, StringComparison.Ordinal)
            ? BitConverter.Int64BitsToDouble((long)Read(text[NaN.Length..], typeof(long)))
        : Convert.ChangeType(text, type, CultureInfo.InvariantCulture);

    /// <summary>The memory of an array of primitives.</summary>
    public static Span<byte> BytesOf(Array array) =>
        MemoryMarshal.CreateSpan(ref MemoryMarshal.GetArrayDataReference(array), Buffer.ByteLength(array));
}
