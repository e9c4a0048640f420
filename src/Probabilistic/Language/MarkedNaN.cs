using System.Collections.Concurrent;

namespace Probabilistic.Language;

/// <summary>
/// A NaN that carries its cause. A function cannot throw on a side of <see cref="Dsl.If"/> that is not chosen, nor for
/// a dead particle. But arithmetic keeps a NaN's payload, so the cause is still known where the NaN does harm.
/// </summary>
internal static class MarkedNaN
{
    private const long Mark = 0x7ff8_7ab1_0000_0000;
    private static readonly ConcurrentDictionary<uint, string> Causes = new();

    /// <param name="cause">One or more whole sentences.</param>
    public static double For(string cause)
    {
        var key = cause.Aggregate(2166136261, (hash, letter) => (hash ^ letter) * 16777619);
        Causes[key] = cause;
        return BitConverter.Int64BitsToDouble(Mark | key);
    }

    /// <summary>A comparison would lose the cause of a value that is NaN already, so that one is passed on.</summary>
    public static Real IfNegative(Real value, double marked) =>
        If(Real.Apply(Operation.Finite, value) < 0, marked, value);

    public static string? CauseAmong(IEnumerable<double> values) =>
        values
            .Select(value => BitConverter.DoubleToInt64Bits(value) & long.MaxValue)
            .Where(bits => bits >> 32 == Mark >> 32)
            .Select(bits => Causes.GetValueOrDefault((uint)bits))
            .FirstOrDefault();
}
