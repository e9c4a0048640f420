using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// Vector functions on restricted ranges. They inline and skip the special cases that make the framework's general
/// ones slower, which matters for the two loops that every particle passes: its normal draws and its weight.
/// Each stated error is the largest that the tests measure, at any width.
/// </summary>
internal static class LaneMath
{
    /// <summary>Adding this rounds to a whole number, which is then found in the low bits.</summary>
    public const double Rounder = 6755399441055744;

    public const double LogTwo = LogTwoHigh + LogTwoLow;

    private const double LogTwoHigh = 0.693147180369123816490;
    private const double LogTwoLow = 1.90821492927058770002e-10;

    /// <summary>The exponential of x ≤ 709, within 1 ulp. Anything under −708 gives 0, and NaN gives 0 too.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Exp<T>(T x)
        where T : struct, ILanes<T>
    {
        var series = ExpParts(x, out var exponent) + 1.0;
        return T.AddWords(series, exponent) & T.Less(-708.0, x);
    }

    /// <summary>exp(x) − 1 for x within ±708, to 4 ulps. A zero loses its sign.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T OrdinaryExpM1<T>(T x)
        where T : struct, ILanes<T>
    {
        T series = ExpParts(x, out var exponent);
        T scale = T.AddWords(1.0, exponent);
        return T.MultiplyAdd(series, scale, scale - 1.0);
    }

    /// <summary>
    /// exp(x) is 1 plus the result, times a power of two whose <paramref name="exponent"/> is placed as in a double.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static T ExpParts<T>(T x, out T exponent)
        where T : struct, ILanes<T>
    {
        var shifted = T.MultiplyAdd(x, 1.4426950408889634, Rounder);
        var twos = shifted - Rounder;
        var rest = T.MultiplyAdd(twos, -LogTwoLow, T.MultiplyAdd(twos, -LogTwoHigh, x));
        var square = rest * rest;
        var even = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, 1.0 / 479001600, 1.0 / 3628800), square, 1.0 / 40320),
            square,
            1.0 / 720
        );
        var odd = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, 1.0 / 6227020800, 1.0 / 39916800), square, 1.0 / 362880),
            square,
            1.0 / 5040
        );
        even = T.MultiplyAdd(T.MultiplyAdd(even, square, 1.0 / 24), square, 0.5);
        odd = T.MultiplyAdd(T.MultiplyAdd(odd, square, 1.0 / 120), square, 1.0 / 6);
        exponent = shifted << 52;
        return T.MultiplyAdd(T.MultiplyAdd(odd, rest, even), square, rest);
    }

    /// <summary>The logarithm of a positive, finite, normal number, within 3 ulps.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Log<T>(T x)
        where T : struct, ILanes<T>
    {
        var rest = LogParts(x, out var twos);
        return T.MultiplyAdd(twos, LogTwo, rest);
    }

    /// <summary>The logarithm of what is left of x without the nearest power of two.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T LogParts<T>(T x, out T twos)
        where T : struct, ILanes<T>
    {
        // The offset moves the mantissa to [√½, √2), where the series in (m − 1) / (m + 1) is short.
        var offset = T.AddWords(x, T.Word(0x3ff0000000000000 - 0x3fe6a09e667f3bcd));
        twos = ((offset >>> 52) | T.Word(0x4330000000000000)) - (4503599627370496.0 + 1023);
        var mantissa = T.AddWords(offset & T.Word(0x000fffffffffffff), T.Word(0x3fe6a09e667f3bcd));
        var ratio = (mantissa - 1.0) / (mantissa + 1.0);
        var square = ratio * ratio;
        var fourth = square * square;
        var first = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(fourth, 2.0 / 19, 2.0 / 15), fourth, 2.0 / 11), fourth, 2.0 / 7),
            fourth,
            2.0 / 3
        );
        var second = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(fourth, 2.0 / 17, 2.0 / 13), fourth, 2.0 / 9),
            fourth,
            2.0 / 5
        );
        var series = T.MultiplyAdd(T.MultiplyAdd(second, square, first), square, 2.0);
        return series * ratio;
    }

    /// <summary>The sine of an angle within ±π/4, to 1 ulp.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Sin<T>(T angle)
        where T : struct, ILanes<T>
    {
        var square = angle * angle;
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, -1.0 / 1307674368000, 1.0 / 6227020800), square, -1.0 / 39916800),
            square,
            1.0 / 362880
        );
        series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(series, square, -1.0 / 5040), square, 1.0 / 120),
            square,
            -1.0 / 6
        );
        return T.MultiplyAdd(series * square, angle, angle);
    }

    /// <summary>
    /// The exponential of any x: the framework's wherever a lane is out of the range of <see cref="Exp"/>.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static T AnyExp<T>(T x)
        where T : struct, ILanes<T>
    {
        var ordinary = T.Less(Abs(x), 708.0);
        return All(ordinary) ? Exp(x) : T.Select(ordinary, Exp(x), RareExp(x));
    }

    /// <summary>
    /// The logarithm of any x: the framework's wherever a lane is out of the range of <see cref="Log"/>.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static T AnyLog<T>(T x)
        where T : struct, ILanes<T>
    {
        var ordinary = T.Less(1e-307, x) & T.Less(x, 1e308);
        return All(ordinary) ? Log(x) : T.Select(ordinary, Log(x), RareLog(x));
    }

    /// <summary>log(1 + x) for any x, within 4 ulps, in the form of <see cref="Special.Log1P"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Log1P<T>(T x)
        where T : struct, ILanes<T>
    {
        var sum = x + 1.0;
        return T.Select(T.Equal(sum, 1.0) | T.Equal(sum, double.PositiveInfinity), x, AnyLog(sum) * (x / (sum - 1.0)));
    }

    /// <summary>exp(x) − 1 for any x, within 4 ulps.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T ExpM1<T>(T x)
        where T : struct, ILanes<T>
    {
        T ordinary = T.Less(Abs(x), 708.0);
        T result = OrdinaryExpM1(x) | (x & -0.0);
        return All(ordinary) ? result : T.Select(ordinary, result, RareExp(x) - 1.0);
    }

    /// <summary>The exact remainder of a division whose quotient is under 10⁶, and NaN for any other.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Remainder<T>(T dividend, T divisor)
        where T : struct, ILanes<T>
    {
        // Each half of the divisor has an exact product with the quotient. One that was rounded up leaves a negative
        // rest.
        T size = Abs(dividend);
        T step = Abs(divisor);
        T quotient = T.Floor(size / step);
        T leading = step & T.Word(0xfffffffff8000000);
        var rest = size - quotient * leading - quotient * (step - leading);
        return Where(IsOrdinary(step) & T.Less(quotient, 1e6) & T.LessOrEqual(0.0, rest), rest | (dividend & -0.0));
    }

    /// <summary>Whether x is positive and far from underflow and overflow.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T IsOrdinary<T>(T x)
        where T : struct, ILanes<T> => T.Less(1e-300, x) & T.Less(x, 1e300);

    /// <summary>Leaves NaN in the other lanes, which asks the caller to use the scalar function there.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Where<T>(T mask, T value)
        where T : struct, ILanes<T> => T.Select(mask, value, double.NaN);

    [MethodImpl(AggressiveInlining)]
    public static T Abs<T>(T x)
        where T : struct, ILanes<T> => x & T.Word(long.MaxValue);

    [MethodImpl(AggressiveInlining)]
    public static bool All<T>(T mask)
        where T : struct, ILanes<T> => T.Bits(mask) == (1 << T.Count) - 1;

    [MethodImpl(NoInlining)]
    private static T RareExp<T>(T x)
        where T : struct, ILanes<T> => T.Exp(x);

    [MethodImpl(NoInlining)]
    private static T RareLog<T>(T x)
        where T : struct, ILanes<T> => T.Log(x);
}
