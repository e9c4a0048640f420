using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>Eight lanes, which <c>Vector&lt;T&gt;</c> does not reach by default.</summary>
internal readonly unsafe struct Lanes512(Vector512<double> value) : ILanes<Lanes512>
{
    private readonly Vector512<double> lanes = value;

    public static int Count => Vector512<double>.Count;

    public static Lanes512 Indices => new(Vector512<ulong>.Indices.AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left.lanes - right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator /(Lanes512 left, Lanes512 right) => new(left.lanes / right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator &(Lanes512 left, Lanes512 right) => new(left.lanes & right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator |(Lanes512 left, Lanes512 right) => new(left.lanes | right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator ^(Lanes512 left, Lanes512 right) => new(left.lanes ^ right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator <<(Lanes512 bits, int places) => new((bits.lanes.AsUInt64() << places).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator >>>(Lanes512 bits, int places) =>
        new((bits.lanes.AsUInt64() >>> places).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes512(double value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Word(ulong bits) => new(Vector512.Create(bits).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 AddWords(Lanes512 left, Lanes512 right) =>
        new((left.lanes.AsUInt64() + right.lanes.AsUInt64()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 MultiplyWords(Lanes512 left, Lanes512 right) =>
        new((left.lanes.AsUInt64() * right.lanes.AsUInt64()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 MultiplyAdd(Lanes512 left, Lanes512 right, Lanes512 addend) =>
        new(Vector512.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Sqrt(Lanes512 x) => new(Vector512.Sqrt(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Exp(Lanes512 x) => new(Vector512.Exp(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Log(Lanes512 x) => new(Vector512.Log(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Floor(Lanes512 x) => new(Vector512.Floor(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Min(Lanes512 left, Lanes512 right) => new(Vector512.Min(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Max(Lanes512 left, Lanes512 right) => new(Vector512.Max(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Less(Lanes512 left, Lanes512 right) =>
        new(Vector512.LessThan<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 LessOrEqual(Lanes512 left, Lanes512 right) =>
        new(Vector512.LessThanOrEqual<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Equal(Lanes512 left, Lanes512 right) =>
        new(Vector512.Equals<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Select(Lanes512 mask, Lanes512 whenSet, Lanes512 whenClear) =>
        new(Vector512.ConditionalSelect(mask.lanes, whenSet.lanes, whenClear.lanes));

    [MethodImpl(AggressiveInlining)]
    public static double Sum(Lanes512 x) => Vector512.Sum(x.lanes);

    [MethodImpl(AggressiveInlining)]
    public static double Largest(Lanes512 x) =>
        Lanes.Largest(Vector256.MaxNative(x.lanes.GetLower(), x.lanes.GetUpper()));

    [MethodImpl(AggressiveInlining)]
    public static int Bits(Lanes512 mask) => (int)mask.lanes.ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public void Store(double* destination) => lanes.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Lookup(ReadOnlySpan<double> table, Lanes512 words) =>
        new(
            System.Runtime.Intrinsics.X86.Avx512F.PermuteVar8x64x2(
                Vector512.Create(table),
                words.lanes.AsInt64(),
                Vector512.Create(table[8..])
            )
        );

    [MethodImpl(AggressiveInlining)]
    public static void Pack(Lanes512 values, int chosen, double* destination)
    {
        var mask = Vector512.Create((ulong)chosen) & Vector512.Create(1ul, 2, 4, 8, 16, 32, 64, 128);
        System
            .Runtime.Intrinsics.X86.Avx512F.Compress(
                values.lanes,
                Vector512.GreaterThan(mask, Vector512<ulong>.Zero).AsDouble(),
                values.lanes
            )
            .Store(destination);
    }
}
