using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>One lane, for machines without vector instructions.</summary>
internal readonly unsafe struct LanesScalar(double value) : ILanes<LanesScalar>
{
    private readonly double lane = value;

    public static int Count => 1;

    public static LanesScalar Indices => default;

    private ulong Raw => BitConverter.DoubleToUInt64Bits(lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator +(LanesScalar left, LanesScalar right) => left.lane + right.lane;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator -(LanesScalar left, LanesScalar right) => left.lane - right.lane;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator *(LanesScalar left, LanesScalar right) => left.lane * right.lane;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator /(LanesScalar left, LanesScalar right) => left.lane / right.lane;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator &(LanesScalar left, LanesScalar right) => Word(left.Raw & right.Raw);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator |(LanesScalar left, LanesScalar right) => Word(left.Raw | right.Raw);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator ^(LanesScalar left, LanesScalar right) => Word(left.Raw ^ right.Raw);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator <<(LanesScalar bits, int places) => Word(bits.Raw << places);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar operator >>>(LanesScalar bits, int places) => Word(bits.Raw >>> places);

    [MethodImpl(AggressiveInlining)]
    public static implicit operator LanesScalar(double value) => new(value);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Word(ulong bits) => BitConverter.UInt64BitsToDouble(bits);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar AddWords(LanesScalar left, LanesScalar right) => Word(left.Raw + right.Raw);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar MultiplyWords(LanesScalar left, LanesScalar right) => Word(left.Raw * right.Raw);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Load(double* source) => *source;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar MultiplyAdd(LanesScalar left, LanesScalar right, LanesScalar addend) =>
        double.MultiplyAddEstimate(left.lane, right.lane, addend.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Sqrt(LanesScalar x) => Math.Sqrt(x.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Exp(LanesScalar x) => Math.Exp(x.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Log(LanesScalar x) => Math.Log(x.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Floor(LanesScalar x) => Math.Floor(x.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Min(LanesScalar left, LanesScalar right) => Math.Min(left.lane, right.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Max(LanesScalar left, LanesScalar right) => Math.Max(left.lane, right.lane);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Less(LanesScalar left, LanesScalar right) =>
        Word(left.lane < right.lane ? ulong.MaxValue : 0);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar LessOrEqual(LanesScalar left, LanesScalar right) =>
        Word(left.lane <= right.lane ? ulong.MaxValue : 0);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Equal(LanesScalar left, LanesScalar right) =>
        Word(left.lane == right.lane ? ulong.MaxValue : 0);

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Select(LanesScalar mask, LanesScalar whenSet, LanesScalar whenClear) =>
        mask.Raw != 0 ? whenSet : whenClear;

    [MethodImpl(AggressiveInlining)]
    public static LanesScalar Lookup(ReadOnlySpan<double> table, LanesScalar words) => table[(int)(words.Raw & 15)];

    [MethodImpl(AggressiveInlining)]
    public static double Sum(LanesScalar x) => x.lane;

    [MethodImpl(AggressiveInlining)]
    public static double Largest(LanesScalar x) => x.lane;

    [MethodImpl(AggressiveInlining)]
    public static int Bits(LanesScalar mask) => (int)(mask.Raw >> 63);

    [MethodImpl(AggressiveInlining)]
    public void Store(double* destination) => *destination = lane;

    [MethodImpl(AggressiveInlining)]
    public static void Pack(LanesScalar values, int chosen, double* destination) => *destination = values.lane;
}
