using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// The gamma function and its relatives, by Stirling's series. Each is NaN outside its stated range, unless it says
/// otherwise.
/// </summary>
internal static class LaneSpecial
{
    /// <summary>
    /// Smaller counts and chances are left to the scalar forms, so that no product of two underflows.
    /// </summary>
    public const double Tiny = 1e-150;

    private const double Shift = 8;
    private const double TableSize = 16;

    private static ReadOnlySpan<double> LogFactorials =>
        [
            0,
            0,
            0.6931471805599453,
            1.791759469228055,
            3.1780538303479458,
            4.787491742782046,
            6.579251212010101,
            8.525161361065415,
            10.60460290274525,
            12.801827480081469,
            15.104412573075516,
            17.502307845873887,
            19.987214495661885,
            22.552163853123425,
            25.19122118273868,
            27.89927138384089,
        ];

    private static ReadOnlySpan<double> LogPeaks =>
        [
            0,
            -1.0,
            -1.3068528194400546,
            -1.4959226032237258,
            -1.6328763858683832,
            -1.7403021806115442,
            -1.828694396641771,
            -1.9037903176782212,
            -1.9690705693065629,
            -2.0268062840554952,
            -2.0785616431350586,
            -2.12545984509181,
            -2.168334698205882,
            -2.207822206123445,
            -2.244418568125061,
            -2.2785183673077407,
        ];

    /// <summary>
    /// The log-gamma function from 10⁻³⁰⁰ to 10³⁰⁰, within 2 × 10⁻¹⁴ of the larger of 1 and its size.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static T LogGamma<T>(T x)
        where T : struct, ILanes<T>
    {
        T small = T.Less(x, Shift);
        T shifted = x + (small & Shift);
        T inverse = (T)1.0 / shifted;
        T square = inverse * inverse;
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, -3617.0 / 122400, 1.0 / 156), square, -691.0 / 360360),
            square,
            1.0 / 1188
        );
        var result = T.MultiplyAdd(
            shifted - 0.5,
            LaneMath.Log(shifted) - 1.0,
            T.MultiplyAdd(StirlingSeries(square, series), inverse, Special.HalfLogTwoPi - 0.5)
        );
        if (T.Bits(small) != 0)
        {
            // The factors from x to x + 7, in pairs from the two ends.
            var outer = x * (x + 7.0);
            result -= LaneMath.Log(outer * (outer + 6.0) * ((outer + 10.0) * (outer + 12.0))) & small;
        }

        return LaneMath.Where(LaneMath.IsOrdinary(x), result);
    }

    /// <summary>The digamma function from 10⁻³⁰⁰ to 10³⁰⁰, within 3 × 10⁻¹⁵ of the larger of 1 and its size.</summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Digamma<T>(T x)
        where T : struct, ILanes<T>
    {
        T small = T.Less(x, Shift);
        T shifted = x + (small & Shift);
        T inverse = (T)1.0 / shifted;
        T square = inverse * inverse;
        var series = T.MultiplyAdd(
            T.MultiplyAdd(T.MultiplyAdd(square, 3617.0 / 8160, -1.0 / 12), square, 691.0 / 32760),
            square,
            -1.0 / 132
        );
        series = T.MultiplyAdd(
            T.MultiplyAdd(
                T.MultiplyAdd(T.MultiplyAdd(series, square, 1.0 / 240), square, -1.0 / 252),
                square,
                1.0 / 120
            ),
            square,
            -1.0 / 12
        );

        // The reciprocals of x to x + 7, over one denominator.
        T outer = x * (x + 7.0);
        T first = outer * (outer + 6.0);
        T second = (outer + 10.0) * (outer + 12.0);
        var steps =
            T.MultiplyAdd(x, 4.0, 14.0) * T.MultiplyAdd(outer + 3.0, second, (outer + 11.0) * first) / (first * second);
        return LaneMath.Where(
            LaneMath.IsOrdinary(x),
            LaneMath.Log(shifted) + T.MultiplyAdd(T.MultiplyAdd(series, inverse, -0.5), inverse, (steps & small) ^ -0.0)
        );
    }

    /// <summary>
    /// The log-factorial of a whole number from 0 up, within 10⁻¹⁵ of its size. Anything else gives nonsense.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static T LogFactorial<T>(T count)
        where T : struct, ILanes<T>
    {
        T small = T.Less(count, TableSize);
        T result = T.MultiplyAdd(count + 0.5, LaneMath.Log(count), StirlingRest(count) - count);
        return T.Bits(small) == 0 ? result : T.Select(small, T.Lookup(LogFactorials, count + LaneMath.Rounder), result);
    }

    /// <summary>
    /// The Poisson log-mass of a count whose mean is that count: 0, or from <see cref="Tiny"/> to 10³⁰⁰, and not always
    /// whole.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static T LogPeak<T>(T count)
        where T : struct, ILanes<T>
    {
        T small = T.LessOrEqual(0.0, count) & T.Less(count, TableSize);
        T listed = small & T.Equal(T.Floor(count), count);
        var result =
            T.Bits(listed) == 0 ? double.NaN : LaneMath.Where(listed, T.Lookup(LogPeaks, count + LaneMath.Rounder));
        var large = T.LessOrEqual(TableSize, count) & T.Less(count, 1e300);
        if (T.Bits(large) != 0)
            result = T.Select(large, LaneMath.Log(count) * -0.5 - StirlingRest(count), result);
        return T.Bits(small ^ listed) == 0 ? result : T.Select(small ^ listed, FractionalLogPeak(count), result);
    }

    /// <summary>
    /// What the Poisson log-mass at a mean adds to <see cref="LogPeak"/>: Loader's (2000) deviance, negated. Both terms
    /// use one rounded ratio, so the error grows with the gap between count and mean, and not with their size.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static T LogShareOfPeak<T>(T count, T mean)
        where T : struct, ILanes<T>
    {
        T none = T.Equal(count, 0.0);
        T whenNone = LaneMath.Where(T.LessOrEqual(0.0, mean), mean ^ -0.0);
        if (LaneMath.All(none))
            return whenNone;
        T ratio = mean / count;
        T share = LaneMath.Where(LaneMath.IsOrdinary(ratio), count * (LaneMath.Log(ratio) - (ratio - 1.0)));
        return T.Select(none, whenNone, T.Select(T.Equal(mean, 0.0), double.NegativeInfinity, share));
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static T FractionalLogPeak<T>(T count)
        where T : struct, ILanes<T> =>
        LaneMath.Where(T.Less(Tiny, count), count * (LaneMath.Log(count) - 1.0) - LogGamma(count + 1.0));

    /// <summary>log k! − (k + ½) log k + k, for a count beyond the tables.</summary>
    [MethodImpl(AggressiveInlining)]
    private static T StirlingRest<T>(T count)
        where T : struct, ILanes<T>
    {
        var inverse = (T)1.0 / count;
        return T.MultiplyAdd(StirlingSeries(inverse * inverse, (T)(1.0 / 1188)), inverse, Special.HalfLogTwoPi);
    }

    [MethodImpl(AggressiveInlining)]
    private static T StirlingSeries<T>(T square, T laterTerms)
        where T : struct, ILanes<T> =>
        T.MultiplyAdd(
            T.MultiplyAdd(
                T.MultiplyAdd(T.MultiplyAdd(laterTerms, square, -1.0 / 1680), square, 1.0 / 1260),
                square,
                -1.0 / 360
            ),
            square,
            1.0 / 12
        );
}
