using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>The normal distribution function in logs, and its inverse. Each is NaN outside its stated range.</summary>
internal static class LaneNormal
{
    // A Chebyshev fit of (x + 4) times the scaled tail, in (x − 4) / (x + 4) for x from 0 to 40, highest power first.
    private static ReadOnlySpan<double> TailFit =>
        [
            -7.227674920350449e-10,
            -2.511372928694166e-09,
            1.917695265350152e-09,
            1.9587727444446167e-08,
            1.32610923300199e-08,
            -8.536991353342608e-08,
            -1.549271323887327e-07,
            2.717809948345e-07,
            1.0215205012909071e-06,
            -6.296896838092998e-07,
            -5.920156161474508e-06,
            7.166661392310459e-07,
            3.514468067075562e-05,
            -1.9082589727909575e-06,
            -0.00023109493413064064,
            0.0001333443125592139,
            0.0016308184574697466,
            -0.003479692367412914,
            -0.007540188966719381,
            0.06039657489093769,
            -0.18652185795965745,
            0.38713740074221453,
            -0.6078966419718921,
            0.7552851304157515,
        ];

    /// <summary>
    /// <see cref="Special.NormalLogCdf"/> within ±37, from 39 up, and at −∞, to 10⁻¹⁵ (2 + x²) of its size.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static T LogCdf<T>(T x)
        where T : struct, ILanes<T>
    {
        // The open end of a window is infinite in every lane.
        T size = LaneMath.Abs(x);
        T usual = T.Less(size, 37.0);
        T result = T.Select(T.Less(39.0, x), -0.0, LaneMath.Where(T.Equal(x, double.NegativeInfinity), x));
        if (T.Bits(usual) == 0)
            return result;
        T scaled = ScaledTail(size);
        T exponent = size * size * -0.5;
        T upper = T.Less(0.0, x);
        T tail = LaneMath.Exp(exponent) * scaled;
        T rest = (T)1.0 - tail;

        // One logarithm serves both sides. On the upper one, the rounding of 1 − tail is put back to first order.
        return T.Select(
            usual,
            LaneMath.Log(T.Select(upper, rest, scaled)) + T.Select(upper, (T)1.0 - rest - tail, exponent),
            result
        );
    }

    /// <summary>
    /// <see cref="Special.NormalLogQuantile"/> from −600 to −10⁻²⁵⁰, within 2 × 10⁻¹⁴ of the larger of 1 and its size.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static T LogQuantile<T>(T logProbability)
        where T : struct, ILanes<T>
    {
        T lower = T.Less(logProbability, -LaneMath.LogTwo);
        T logTail = T.Select(lower, logProbability, LaneMath.Log(LaneMath.OrdinaryExpM1(logProbability) ^ -0.0));
        return LaneMath.Where(
            T.Less(-600.0, logProbability) & T.Less(logProbability, -1e-250),
            TailPoint(logTail) ^ (lower & -0.0)
        );
    }

    /// <summary>
    /// Where the upper tail has this log: Hastings' rational guess, and one correction of the third order.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static T TailPoint<T>(T logTail)
        where T : struct, ILanes<T>
    {
        var root = T.Sqrt(logTail * -2.0);
        var guess =
            root
            - T.MultiplyAdd(T.MultiplyAdd(root, 0.010328, 0.802853), root, 2.515517)
                / T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(root, 0.001308, 0.189269), root, 1.432788), root, 1.0);
        T scaled = ScaledTail(guess);
        T mills = scaled * 2.5066282746310002;
        T excess = (T)1.0 / mills - guess;
        var step = (LaneMath.Log(scaled) - T.MultiplyAdd(guess * 0.5, guess, logTail)) * mills;
        var cubic = T.MultiplyAdd(excess, excess - guess, 1.0) * (1.0 / 6);
        return T.MultiplyAdd(T.MultiplyAdd(T.MultiplyAdd(cubic, step, excess * -0.5), step, 1.0), step, guess);
    }

    /// <summary>The mass above x, times exp(x² / 2).</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static T ScaledTail<T>(T x)
        where T : struct, ILanes<T>
    {
        // Four short chains of products overlap where one long one would wait.
        T inverse = (T)1.0 / (x + 4.0);
        T place = (x - 4.0) * inverse;
        T square = place * place;
        T fourth = square * square;
        T cubics = TailFit[0];
        T squares = TailFit[1];
        T linears = TailFit[2];
        T constants = TailFit[3];
        for (var term = 4; term < TailFit.Length; term += 4)
        {
            cubics = T.MultiplyAdd(cubics, fourth, TailFit[term]);
            squares = T.MultiplyAdd(squares, fourth, TailFit[term + 1]);
            linears = T.MultiplyAdd(linears, fourth, TailFit[term + 2]);
            constants = T.MultiplyAdd(constants, fourth, TailFit[term + 3]);
        }

        return T.MultiplyAdd(T.MultiplyAdd(cubics, place, squares), square, T.MultiplyAdd(linears, place, constants))
            * inverse;
    }
}
