using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// Powers, within 2 + 2 |exponent| ulps and never worse than a part in 10¹². One ulp in the base already moves a power
/// by about |exponent| ulps. A lane is NaN where the result is near underflow or overflow.
/// </summary>
internal static class LanePowers
{
    /// <summary>Whether <see cref="ByProducts"/> takes this exponent.</summary>
    [MethodImpl(AggressiveInlining)]
    public static bool IsSimple(double exponent) => Math.Abs(exponent) <= 16 && double.IsInteger(2 * exponent);

    /// <summary>A power whose exponent is so many halves, by a square root and repeated squaring.</summary>
    [MethodImpl(AggressiveInlining)]
    public static T ByProducts<T>(T x, int halves)
        where T : struct, ILanes<T>
    {
        T power = 1.0;

        // Adding zero drops the sign of −0, as a power that is not whole does.
        if ((halves & 1) != 0)
        {
            x += 0.0;
            power = T.Sqrt(x);
        }

        var factor = x;
        for (var left = Math.Abs(halves) >> 1; left != 0; left >>= 1)
        {
            if ((left & 1) != 0)
                power *= factor;
            factor *= factor;
        }

        return LaneMath.Where(
            LaneMath.IsOrdinary(LaneMath.Abs(power)) | T.Equal(x, 0.0),
            halves < 0 ? (T)1.0 / power : power
        );
    }

    /// <summary>
    /// Any power of a positive number. A whole power of a whole number may be used as a count, so it is left to the
    /// exact scalar function.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static T Pow<T>(T x, T exponent)
        where T : struct, ILanes<T>
    {
        // The leading 41 bits of the exponent times the twos is exact, so a large or small base costs no accuracy.
        T logRest = LaneMath.LogParts(x, out var twos);
        T leading = exponent & T.Word(0xfffffffffffff000);
        T product = leading * twos;
        T shifted = product + LaneMath.Rounder;
        T fraction = T.MultiplyAdd(exponent - leading, twos, product - (shifted - LaneMath.Rounder));
        var rest = T.MultiplyAdd(fraction, LaneMath.LogTwo, exponent * logRest);
        var power = T.AddWords(LaneMath.ExpParts(rest, out var scale) + 1.0, T.AddWords(scale, shifted << 52));
        var usual =
            LaneMath.IsOrdinary(x)
            & T.Less(T.MultiplyAdd(LaneMath.Abs(product), LaneMath.LogTwo, LaneMath.Abs(rest)), 700.0);
        var vanishes = T.Equal(x, 0.0) & T.Less(0.0, exponent);
        return LaneMath.Where(
            (usual | vanishes) & (T.Less(T.Floor(x), x) | T.Less(T.Floor(exponent), exponent)),
            power & usual
        );
    }
}
