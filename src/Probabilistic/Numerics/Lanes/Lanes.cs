using System.Numerics;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// A register of doubles, so that each kernel is written once for every width. A comparison gives a mask of set bits,
/// and the integer members read the same bits as unsigned words.
/// </summary>
internal unsafe interface ILanes<T>
    where T : struct, ILanes<T>
{
    static abstract int Count { get; }

    /// <summary>The words 0, 1, 2 and so on.</summary>
    static abstract T Indices { get; }

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    static abstract T operator &(T left, T right);

    static abstract T operator |(T left, T right);

    static abstract T operator ^(T left, T right);

    static abstract T operator <<(T bits, int places);

    static abstract T operator >>>(T bits, int places);

    static abstract implicit operator T(double value);

    static abstract T Word(ulong bits);
    static abstract T AddWords(T left, T right);
    static abstract T MultiplyWords(T left, T right);
    static abstract T Load(double* source);
    static abstract T MultiplyAdd(T left, T right, T addend);
    static abstract T Sqrt(T x);
    static abstract T Exp(T x);
    static abstract T Log(T x);
    static abstract T Floor(T x);
    static abstract T Min(T left, T right);
    static abstract T Max(T left, T right);
    static abstract T Less(T left, T right);
    static abstract T LessOrEqual(T left, T right);
    static abstract T Equal(T left, T right);
    static abstract T Select(T mask, T whenSet, T whenClear);

    /// <summary>Entries of a table of sixteen, chosen by the low four bits of each word.</summary>
    static abstract T Lookup(ReadOnlySpan<double> table, T words);

    static abstract double Sum(T x);
    static abstract double Largest(T x);

    /// <summary>One bit for each lane of a mask.</summary>
    static abstract int Bits(T mask);

    /// <summary>Stores the lanes whose bits are set next to each other. It may write a whole vector.</summary>
    static abstract void Pack(T values, int chosen, double* destination);

    void Store(double* destination);
}

/// <summary>Work that <see cref="Lanes.Run"/> does at the machine's widest width.</summary>
internal interface ILaneWork
{
    void Run<T>()
        where T : struct, ILanes<T>;
}

internal static class Lanes
{
    /// <summary>Columns are padded to a multiple of this, so that no kernel needs a remainder loop.</summary>
    public const int Padding = 8;

    /// <summary>Particles worked on at a time: a step's columns of this length stay in the first-level cache.</summary>
    public const int Block = 256;

    public static int Width =>
        Vector512.IsHardwareAccelerated ? Lanes512.Count
        : HasPortable ? LanesPortable.Count
        : 1;

    public static Type Widest =>
        Vector512.IsHardwareAccelerated ? typeof(Lanes512)
        : HasPortable ? typeof(LanesPortable)
        : typeof(LanesScalar);

    private static bool HasPortable => Vector.IsHardwareAccelerated && LanesPortable.Count <= 4;

    public static int Pad(int count) => (count + Padding - 1) & -Padding;

    public static int Blocks(int count) => (count + Block - 1) / Block;

    /// <summary>One bit for each lane of the next vector that is no padding, when so many lanes are left.</summary>
    [MethodImpl(AggressiveInlining)]
    public static int Inside<T>(int left)
        where T : struct, ILanes<T> => (1 << Math.Min(T.Count, left)) - 1;

    [MethodImpl(AggressiveInlining)]
    public static double Largest(Vector256<double> values)
    {
        var pair = Vector128.MaxNative(values.GetLower(), values.GetUpper());
        return double.MaxNative(pair[0], pair[1]);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Run<TWork>(ref TWork work)
        where TWork : struct, ILaneWork, allows ref struct
    {
        if (Vector512.IsHardwareAccelerated)
            work.Run<Lanes512>();
        else if (HasPortable)
            work.Run<LanesPortable>();
        else
            work.Run<LanesScalar>();
    }
}
