using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// The operations that take a few instructions and no branch. Each has the name of its operation on the tape, by
/// which a fused loop finds it, and the interpreter calls the same ones, so the two give the same bits.
/// </summary>
internal static class Elementwise
{
    [MethodImpl(AggressiveInlining)]
    public static T Marker<T>(T x)
        where T : struct, ILanes<T> => x;

    [MethodImpl(AggressiveInlining)]
    public static T Finite<T>(T x)
        where T : struct, ILanes<T> => x & T.Less(LaneMath.Abs(x), double.PositiveInfinity);

    [MethodImpl(AggressiveInlining)]
    public static T Negate<T>(T x)
        where T : struct, ILanes<T> => x ^ -0.0;

    [MethodImpl(AggressiveInlining)]
    public static T Abs<T>(T x)
        where T : struct, ILanes<T> => LaneMath.Abs(x);

    [MethodImpl(AggressiveInlining)]
    public static T Sqrt<T>(T x)
        where T : struct, ILanes<T> => T.Sqrt(x);

    [MethodImpl(AggressiveInlining)]
    public static T Floor<T>(T x)
        where T : struct, ILanes<T> => T.Floor(x);

    [MethodImpl(AggressiveInlining)]
    public static T Add<T>(T left, T right)
        where T : struct, ILanes<T> => left + right;

    [MethodImpl(AggressiveInlining)]
    public static T Subtract<T>(T left, T right)
        where T : struct, ILanes<T> => left - right;

    [MethodImpl(AggressiveInlining)]
    public static T Multiply<T>(T left, T right)
        where T : struct, ILanes<T> => left * right;

    [MethodImpl(AggressiveInlining)]
    public static T Times<T>(T left, T right)
        where T : struct, ILanes<T> => T.Select(T.Equal(left, 0.0) | T.Equal(right, 0.0), 0.0, left * right);

    [MethodImpl(AggressiveInlining)]
    public static T Divide<T>(T left, T right)
        where T : struct, ILanes<T> => left / right;

    [MethodImpl(AggressiveInlining)]
    public static T Min<T>(T left, T right)
        where T : struct, ILanes<T> => T.Min(left, right);

    [MethodImpl(AggressiveInlining)]
    public static T Max<T>(T left, T right)
        where T : struct, ILanes<T> => T.Max(left, right);

    [MethodImpl(AggressiveInlining)]
    public static T Less<T>(T left, T right)
        where T : struct, ILanes<T> => Truth(T.Less(left, right), left, right);

    [MethodImpl(AggressiveInlining)]
    public static T LessOrEqual<T>(T left, T right)
        where T : struct, ILanes<T> => Truth(T.LessOrEqual(left, right), left, right);

    [MethodImpl(AggressiveInlining)]
    public static T Equal<T>(T left, T right)
        where T : struct, ILanes<T> => Truth(T.Equal(left, right), left, right);

    [MethodImpl(AggressiveInlining)]
    public static T Select<T>(T condition, T whenTrue, T whenFalse)
        where T : struct, ILanes<T> =>
        T.Select(T.Equal(condition, 1.0), whenTrue, T.Select(T.Equal(condition, 0.0), whenFalse, double.NaN));

    [MethodImpl(AggressiveInlining)]
    private static T Truth<T>(T holds, T left, T right)
        where T : struct, ILanes<T> => T.Select(T.Equal(left, left) & T.Equal(right, right), holds & 1.0, double.NaN);
}
