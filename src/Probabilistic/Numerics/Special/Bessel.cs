using MathNet.Numerics;

namespace Probabilistic.Numerics;

/// <summary>The modified Bessel functions that the von Mises distribution needs, at any concentration.</summary>
internal static class Bessel
{
    // From here the asymptotic series (DLMF 10.40.1) is exact to rounding, and MathNet's functions soon overflow.
    private const double Large = 30;

    /// <summary>log I₀(x) − x. It is smooth through 0, where it is differenced.</summary>
    public static double LogScaledI0(double x) =>
        x < Large
            ? Math.Log(SpecialFunctions.BesselI0(x)) - x
            : LogSeries(0, x) - Special.HalfLogTwoPi - 0.5 * Math.Log(x);

    /// <summary>The sd of the wrapped normal with the same mean resultant length, I₁ / I₀.</summary>
    public static double MatchingSd(double x)
    {
        var logLength =
            x < Large
                ? Math.Log(Math.Max(Math.Abs(SpecialFunctions.BesselI1(x) / SpecialFunctions.BesselI0(x)), 1e-17))
                : LogSeries(1, x) - LogSeries(0, x);
        return Math.Sqrt(-2 * logLength);
    }

    private static double LogSeries(int order, double x)
    {
        double sum = 0;
        double term = 1;
        for (var index = 1; index <= 16; index++)
        {
            var odd = 2 * index - 1;
            term *= (odd * odd - 4 * order * order) / (8 * index * x);
            sum += term;
        }

        return Special.Log1P(sum);
    }
}
