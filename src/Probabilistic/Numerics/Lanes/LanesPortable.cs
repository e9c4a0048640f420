using System.Numerics;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>256 or 128 bits, whichever the machine has.</summary>
internal readonly unsafe struct LanesPortable(Vector<double> value) : ILanes<LanesPortable>
{
    private readonly Vector<double> lanes = value;

    public static int Count => Vector<double>.Count;

    public static LanesPortable Indices => new(Vector.AsVectorDouble(Vector<ulong>.Indices));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator +(LanesPortable left, LanesPortable right) => new(left.lanes + right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator -(LanesPortable left, LanesPortable right) => new(left.lanes - right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator *(LanesPortable left, LanesPortable right) => new(left.lanes * right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator /(LanesPortable left, LanesPortable right) => new(left.lanes / right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator &(LanesPortable left, LanesPortable right) => new(left.lanes & right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator |(LanesPortable left, LanesPortable right) => new(left.lanes | right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator ^(LanesPortable left, LanesPortable right) => new(left.lanes ^ right.lanes);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator <<(LanesPortable bits, int places) =>
        new(Vector.AsVectorDouble(Vector.AsVectorUInt64(bits.lanes) << places));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable operator >>>(LanesPortable bits, int places) =>
        new(Vector.AsVectorDouble(Vector.AsVectorUInt64(bits.lanes) >>> places));

    [MethodImpl(AggressiveInlining)]
    public static implicit operator LanesPortable(double value) => new(Vector.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Word(ulong bits) => new(Vector.AsVectorDouble(Vector.Create(bits)));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable AddWords(LanesPortable left, LanesPortable right) =>
        new(Vector.AsVectorDouble(Vector.AsVectorUInt64(left.lanes) + Vector.AsVectorUInt64(right.lanes)));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable MultiplyWords(LanesPortable left, LanesPortable right) =>
        new(Vector.AsVectorDouble(Vector.AsVectorUInt64(left.lanes) * Vector.AsVectorUInt64(right.lanes)));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Load(double* source) => new(Vector.Load(source));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable MultiplyAdd(LanesPortable left, LanesPortable right, LanesPortable addend) =>
        new(Vector.MultiplyAddEstimate(left.lanes, right.lanes, addend.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Sqrt(LanesPortable x) => new(Vector.SquareRoot(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Exp(LanesPortable x) => new(Vector.Exp(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Log(LanesPortable x) => new(Vector.Log(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Floor(LanesPortable x) => new(Vector.Floor(x.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Min(LanesPortable left, LanesPortable right) =>
        new(Vector.Min(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Max(LanesPortable left, LanesPortable right) =>
        new(Vector.Max(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Less(LanesPortable left, LanesPortable right) =>
        new(Vector.LessThan<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable LessOrEqual(LanesPortable left, LanesPortable right) =>
        new(Vector.LessThanOrEqual<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Equal(LanesPortable left, LanesPortable right) =>
        new(Vector.Equals<double>(left.lanes, right.lanes));

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Select(LanesPortable mask, LanesPortable whenSet, LanesPortable whenClear) =>
        new(Vector.ConditionalSelect(mask.lanes, whenSet.lanes, whenClear.lanes));

    [MethodImpl(AggressiveInlining)]
    public static double Sum(LanesPortable x) => Vector.Sum(x.lanes);

    [MethodImpl(AggressiveInlining)]
    public static double Largest(LanesPortable x) =>
        Count == 4 ? Lanes.Largest(x.lanes.AsVector256()) : double.MaxNative(x.lanes[0], x.lanes[1]);

    [MethodImpl(AggressiveInlining)]
    public static int Bits(LanesPortable mask) =>
        (int)(
            Count == 4
                ? mask.lanes.AsVector256().ExtractMostSignificantBits()
                : mask.lanes.AsVector128().ExtractMostSignificantBits()
        );

    [MethodImpl(AggressiveInlining)]
    public void Store(double* destination) => lanes.Store(destination);

    [MethodImpl(AggressiveInlining)]
    public static LanesPortable Lookup(ReadOnlySpan<double> table, LanesPortable words)
    {
        var places = Vector.AsVectorInt32(words.lanes);
        var lower = Vector128.Create(table[places[0] & 15], table[places[2] & 15]);
        return new(
            Count == 2
                ? lower.AsVector()
                : Vector256.Create(lower, Vector128.Create(table[places[4] & 15], table[places[6] & 15])).AsVector()
        );
    }

    [MethodImpl(AggressiveInlining)]
    public static void Pack(LanesPortable values, int chosen, double* destination)
    {
        // Every lane is stored, and the place moves on only past a chosen one.
        *destination = values.lanes[0];
        *(destination += chosen & 1) = values.lanes[1];
        if (Count == 2)
            return;
        *(destination += (chosen >> 1) & 1) = values.lanes[2];
        destination[(chosen >> 2) & 1] = values.lanes[3];
    }
}
