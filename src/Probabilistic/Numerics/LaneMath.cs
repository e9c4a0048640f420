using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic;

/// <summary>
/// Vector functions on restricted ranges. They inline and skip the special cases that make the framework's general
/// ones slower, which matters for the two loops that every particle passes: its normal draws and its weight.
/// Each stated error is the largest that the tests measure, at any width.
/// </summary>
internal static class LaneMath
{
    private const double LogTwoHigh = 0.693147180369123816490, LogTwoLow = 1.90821492927058770002e-10;

    // Adding this rounds to a whole number, which is then found in the low bits.
    private const double Rounder = 6755399441055744;

    /// <summary>The exponential of x ≤ 709, within 1 ulp. Anything under −708 gives 0, and NaN gives 0 too.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Exp<T>(T x) where T : struct, ILanes<T>
    {
        var shifted = T.MultiplyAdd(x, 1.4426950408889634, Rounder);
        var twos = shifted - Rounder;
        var rest = T.MultiplyAdd(twos, -LogTwoLow, T.MultiplyAdd(twos, -LogTwoHigh, x));
        var square = rest * rest;
        var even = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(square, 1.0 / 479001600, 1.0 / 3628800), square, 1.0 / 40320), square, 1.0 / 720);
        var odd = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(square, 1.0 / 6227020800, 1.0 / 39916800), square, 1.0 / 362880), square, 1.0 / 5040);
        even = T.MultiplyAdd(T.MultiplyAdd(even, square, 1.0 / 24), square, 0.5);
        odd = T.MultiplyAdd(T.MultiplyAdd(odd, square, 1.0 / 120), square, 1.0 / 6);
        var series = T.MultiplyAdd(T.MultiplyAdd(odd, rest, even), square, rest) + 1.0;
        return T.AddWords(series, shifted << 52) & T.Less(-708.0, x);
    }

    /// <summary>The logarithm of a positive, finite, normal number, within 3 ulps.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Log<T>(T x) where T : struct, ILanes<T>
    {
        // The offset moves the mantissa to [√½, √2), where the series in (m − 1) / (m + 1) is short.
        var offset = T.AddWords(x, T.Word(0x3ff0000000000000 - 0x3fe6a09e667f3bcd));
        var twos = ((offset >>> 52) | T.Word(0x4330000000000000)) - (4503599627370496.0 + 1023);
        var mantissa = T.AddWords(offset & T.Word(0x000fffffffffffff), T.Word(0x3fe6a09e667f3bcd));
        var ratio = (mantissa - 1.0) / (mantissa + 1.0);
        var square = ratio * ratio;
        var fourth = square * square;
        var first = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(fourth, 2.0 / 19, 2.0 / 15), fourth, 2.0 / 11), fourth, 2.0 / 7), fourth, 2.0 / 3);
        var second = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(fourth, 2.0 / 17, 2.0 / 13), fourth, 2.0 / 9), fourth, 2.0 / 5);
        var series = T.MultiplyAdd(T.MultiplyAdd(second, square, first), square, 2.0);
        return T.MultiplyAdd(twos, LogTwoHigh + LogTwoLow, series * ratio);
    }

    /// <summary>The log-factorial of a count from 0 up, by Stirling's series, to within 10⁻¹² or rounding. Small counts are shifted up first.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T LogFactorial<T>(T count) where T : struct, ILanes<T>
    {
        T small = T.Less(count, 10.0), shifted = count + (small & 10.0), inverse = (T)1.0 / shifted, square = inverse * inverse;
        var series = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(square, -1.0 / 1680, 1.0 / 1260), square, -1.0 / 360), square, 1.0 / 12);
        var result = T.MultiplyAdd(shifted + 0.5, Log(shifted), T.MultiplyAdd(series, inverse, (T)Special.HalfLogTwoPi - shifted));
        if (T.Bits(small) == 0) return result;

        // The factors from count + 1 to count + 10, in pairs from the two ends.
        var outer = (count + 1.0) * (count + 10.0);
        return result - (Log(outer * (outer + 8.0) * ((outer + 14.0) * (outer + 18.0)) * (outer + 20.0)) & small);
    }

    /// <summary>The sine of an angle within ±π/4, to 1 ulp.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Sin<T>(T angle) where T : struct, ILanes<T>
    {
        var square = angle * angle;
        var series = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(square, -1.0 / 1307674368000, 1.0 / 6227020800), square, -1.0 / 39916800), square, 1.0 / 362880);
        series = T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(series, square, -1.0 / 5040), square, 1.0 / 120), square, -1.0 / 6);
        return T.MultiplyAdd(series * square, angle, angle);
    }

    /// <summary>The exponential of any x: the framework's wherever a lane is out of the range of <see cref="Exp"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T AnyExp<T>(T x) where T : struct, ILanes<T>
    {
        var ordinary = T.Less(Abs(x), 708.0);
        return All(ordinary) ? Exp(x) : T.Select(ordinary, Exp(x), RareExp(x));
    }

    /// <summary>The logarithm of any x: the framework's wherever a lane is out of the range of <see cref="Log"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T AnyLog<T>(T x) where T : struct, ILanes<T>
    {
        var ordinary = T.Less(1e-307, x) & T.Less(x, 1e308);
        return All(ordinary) ? Log(x) : T.Select(ordinary, Log(x), RareLog(x));
    }

    /// <summary>log(1 + x) for any x, within 4 ulps, in the form of <see cref="Special.Log1P"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T Log1P<T>(T x) where T : struct, ILanes<T>
    {
        var sum = x + 1.0;
        return T.Select(T.Equal(sum, 1.0) | T.Equal(sum, double.PositiveInfinity), x, AnyLog(sum) * (x / (sum - 1.0)));
    }

    /// <summary>exp(x) − 1 for any x, within 4 ulps, in the form of <see cref="Special.ExpM1"/>.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T ExpM1<T>(T x) where T : struct, ILanes<T>
    {
        var power = AnyExp(x);
        var near = T.Select(T.Equal(power, 1.0), x, (power - 1.0) * (x / Log(power)));
        return T.Select(T.LessOrEqual(Abs(x), 0.5), near, power - 1.0);
    }

    [MethodImpl(AggressiveInlining)]
    public static T Abs<T>(T x) where T : struct, ILanes<T> => x & T.Word(long.MaxValue);

    [MethodImpl(AggressiveInlining)]
    public static bool All<T>(T mask) where T : struct, ILanes<T> => T.Bits(mask) == (1 << T.Count) - 1;

    [MethodImpl(NoInlining)]
    private static T RareExp<T>(T x) where T : struct, ILanes<T> => T.Exp(x);

    [MethodImpl(NoInlining)]
    private static T RareLog<T>(T x) where T : struct, ILanes<T> => T.Log(x);
}
