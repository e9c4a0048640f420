using System.Collections.Concurrent;

namespace Probabilistic.Modelling;

/// <summary>
/// A NaN that carries its cause. A function cannot throw on a side of <see cref="Dsl.If"/> that is not chosen, nor for
/// a dead particle. But arithmetic keeps a NaN's payload, so the cause is still known where the NaN does harm.
/// </summary>
internal static class MarkedNaN
{
    private const long Mark = 0x7ff8_7ab1_0000_0000;
    private const long Computed = 0x7ff8_7ab2_0000_0000;
    private const int MostCauses = 2048;

    // A stream may make a table with a new range at every reading, so only the latest causes are kept.
    private static ConcurrentDictionary<uint, string> recent = new();
    private static ConcurrentDictionary<uint, string> older = new();
    private static readonly ConcurrentDictionary<uint, string> Lasting = new();
    private static int added;

    /// <param name="cause">One or more whole sentences, the same in every run. It is kept for good, so it must be one of a limited number.</param>
    public static double For(string cause)
    {
        Lasting[KeyOf(cause)] = cause;
        return Marked(cause);
    }

    /// <param name="cause">One or more whole sentences, which may hold a model's own numbers.</param>
    public static double ForAWhile(string cause)
    {
        if (recent.TryAdd(KeyOf(cause), cause) && Interlocked.Increment(ref added) % MostCauses == 0)
            (older, recent) = (recent, new());
        return Marked(cause);
    }

    /// <summary>A comparison would lose the cause of a value that is NaN already, so that one is passed on.</summary>
    public static Real IfNegative(Real value, double marked) =>
        If(Real.Apply(Operation.Finite, value) < 0, marked, value);

    /// <summary>Whether a number is a NaN that came with the data, and not one that arithmetic made.</summary>
    public static bool IsMissing(double value) => double.IsNaN(value) && !IsMarked(value);

    /// <summary>The NaN that an operation gives: one that it was handed, or else one that is marked as computed.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static double From(double result, double first, double second, double third) =>
        IsMarked(result) ? result
        : IsMarked(first) ? first
        : IsMarked(second) ? second
        : double.IsNaN(first) || double.IsNaN(second) || double.IsNaN(third) ? result
        : BitConverter.Int64BitsToDouble(Computed);

    public static string? CauseAmong(IEnumerable<double> values) =>
        values
            .Select(value => BitConverter.DoubleToInt64Bits(value) & long.MaxValue)
            .Where(bits => bits >> 32 == Mark >> 32)
            .Select(bits =>
                recent.GetValueOrDefault((uint)bits)
                ?? older.GetValueOrDefault((uint)bits)
                ?? Lasting.GetValueOrDefault((uint)bits)
            )
            .FirstOrDefault();

    private static bool IsMarked(double value) =>
        (BitConverter.DoubleToInt64Bits(value) & long.MaxValue) >> 32 is Mark >> 32 or Computed >> 32;

    private static uint KeyOf(string cause) =>
        cause.Aggregate(2166136261, (hash, letter) => (hash ^ letter) * 16777619);

    private static double Marked(string cause) => BitConverter.Int64BitsToDouble(Mark | KeyOf(cause));
}
