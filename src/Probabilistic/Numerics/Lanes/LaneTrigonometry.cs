using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// Trigonometric functions, each NaN outside its stated range. The framework's vector sine and cosine choose one method
/// for a whole vector, so that a lane's last bit would depend on its neighbours.
/// </summary>
internal static class LaneTrigonometry
{
    // A right angle in three parts. The first two have 33 bits, so their products with up to 2²⁰ quarter turns are
    // exact.
    private const double RightHigh = 1.57079632673412561417;
    private const double RightMiddle = 6.07710050630396597660e-11;
    private const double RightLow = 2.02226624879595063154e-21;
    private const double LargestAngle = 1e6;

    /// <summary>The sine of an angle within ±10⁶, to 2 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Sin<T>(T angle)
        where T : struct, ILanes<T>
    {
        T size = LaneMath.Abs(angle);
        T rest = Reduce(size, out var quarters);
        return LaneMath.Where(T.Less(size, LargestAngle), TurnedSin(rest, quarters) ^ (angle & -0.0));
    }

    /// <summary>The cosine of an angle within ±10⁶, to 2 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Cos<T>(T angle)
        where T : struct, ILanes<T>
    {
        T size = LaneMath.Abs(angle);
        T rest = Reduce(size, out var quarters);
        return LaneMath.Where(T.Less(size, LargestAngle), TurnedSin(rest, quarters + 1.0));
    }

    /// <summary>The tangent of an angle within ±10⁶, to 4 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Tan<T>(T angle)
        where T : struct, ILanes<T>
    {
        T size = LaneMath.Abs(angle);
        T rest = Reduce(size, out var quarters);
        T sine = LaneMath.Sin(rest);
        T cosine = SmallCos(rest);
        T odd = IsOdd(quarters);
        return LaneMath.Where(
            T.Less(size, LargestAngle),
            (T.Select(odd, cosine ^ -0.0, sine) / T.Select(odd, sine, cosine)) ^ (angle & -0.0)
        );
    }

    /// <summary>The hyperbolic tangent of any x, to 4 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Tanh<T>(T x)
        where T : struct, ILanes<T>
    {
        T size = LaneMath.Abs(x);
        T grown = LaneMath.OrdinaryExpM1(size + size);
        return T.Select(T.Less(20.0, size), 1.0, grown / (grown + 2.0)) | (x & -0.0);
    }

    /// <summary>The arcsine, to 4 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Asin<T>(T sine)
        where T : struct, ILanes<T> => Atan2(sine, OtherSide(sine));

    /// <summary>The arccosine, to 4 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Acos<T>(T cosine)
        where T : struct, ILanes<T> => Atan2(OtherSide(cosine), cosine);

    /// <summary>The arctangent of a slope within ±10³⁰⁰, to 3 ulps.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Atan<T>(T slope)
        where T : struct, ILanes<T> => Atan2(slope, (T)1.0);

    /// <summary>The angle of a point whose larger coordinate has a size from 10⁻³⁰⁰ to 10³⁰⁰, to 3 ulps.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static T Atan2<T>(T y, T x)
        where T : struct, ILanes<T>
    {
        T rise = LaneMath.Abs(y);
        T run = LaneMath.Abs(x);
        T steep = T.Less(run, rise);
        T shorter = T.Select(steep, run, rise);
        T longer = T.Select(steep, rise, run);

        // Turning back by π/4 leaves a slope within ±tan(π/8). The coefficients are a Chebyshev fit on that range.
        T turned = T.Less(longer * 0.41421356237309503, shorter);
        T slope = (shorter - (longer & turned)) / (longer + (shorter & turned));
        T square = slope * slope;
        T fourth = square * square;
        var even = T.MultiplyAdd(
            T.MultiplyAdd(
                T.MultiplyAdd(fourth, -0.019175404711104935, -0.050854078345894844),
                fourth,
                -0.06664510525508936
            ),
            fourth,
            -0.0909090457530649
        );
        var odd = T.MultiplyAdd(
            T.MultiplyAdd(fourth, 0.03923044778479309, 0.05858140904866328),
            fourth,
            0.07692183125376892
        );
        even = T.MultiplyAdd(T.MultiplyAdd(even, fourth, -0.14285714284665682), fourth, -0.3333333333333333);
        odd = T.MultiplyAdd(T.MultiplyAdd(odd, fourth, 0.11111111015187018), fourth, 0.19999999999995516);
        var angle = T.MultiplyAdd(T.MultiplyAdd(odd, square, even) * square, slope, slope) + (turned & (Math.PI / 4));
        angle = T.Select(steep, (T)(Math.PI / 2) - angle, angle);
        angle = T.Select(T.Less(x, 0.0), (T)Math.PI - angle, angle);
        return LaneMath.Where(LaneMath.IsOrdinary(longer), angle | (y & -0.0));
    }

    /// <summary>
    /// What is left after the nearest number of quarter turns, which is in the low bits of <paramref name="quarters"/>.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    private static T Reduce<T>(T angle, out T quarters)
        where T : struct, ILanes<T>
    {
        quarters = T.MultiplyAdd(angle, 2 / Math.PI, LaneMath.Rounder);
        var whole = quarters - LaneMath.Rounder;
        return T.MultiplyAdd(
            whole,
            -RightLow,
            T.MultiplyAdd(whole, -RightMiddle, T.MultiplyAdd(whole, -RightHigh, angle))
        );
    }

    [MethodImpl(AggressiveInlining)]
    private static T TurnedSin<T>(T rest, T quarters)
        where T : struct, ILanes<T> =>
        T.Select(IsOdd(quarters), SmallCos(rest), LaneMath.Sin(rest)) ^ ((quarters << 62) & -0.0);

    [MethodImpl(AggressiveInlining)]
    private static T IsOdd<T>(T quarters)
        where T : struct, ILanes<T> => T.Less((quarters << 63) | 1.0, 0.0);

    [MethodImpl(AggressiveInlining)]
    private static T SmallCos<T>(T angle)
        where T : struct, ILanes<T>
    {
        var square = angle * angle;
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, 1.0 / 20922789888000, -1.0 / 87178291200), square, 1.0 / 479001600),
            square,
            -1.0 / 3628800
        );
        series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(series, square, 1.0 / 40320), square, -1.0 / 720),
            square,
            1.0 / 24
        );
        return T.MultiplyAdd(T.MultiplyAdd(series, square, -0.5), square, 1.0);
    }

    [MethodImpl(AggressiveInlining)]
    private static T OtherSide<T>(T side)
        where T : struct, ILanes<T> => T.Sqrt(((T)1.0 - side) * (side + 1.0));
}
