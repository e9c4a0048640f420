namespace Probabilistic.Numerics;

/// <summary>
/// The logs of the regularised incomplete gamma and beta functions, at any shapes. MathNet's are not in logs, so they
/// end where a tail underflows. One tail is computed, with digits to spare for the other, which is its complement.
/// </summary>
/// <remarks>
/// A gamma variable is the limit of b times a beta one as b grows, so the two share their expansions. In those, the
/// shortfall a(1 − x) − bx is how far x lies below the mode, and has the variance ab / (a + b).
/// </remarks>
internal static class IncompleteIntegrals
{
    private const int MostTerms = 100_000;
    private const double Tolerance = 1e-15;

    // Below this shape nearly all the chance lies at 0, and the lower tail must give the digits of the upper.
    private const double SmallShape = 0.1;

    // Near the mode a fraction takes ever more terms. From this variance the saddlepoint form is good to 10⁻¹².
    private const double LargeVariance = 1e6;
    private const double CentralSds = 4;

    public static (double Below, double Above) LogGamma(double shape, double x)
    {
        if (!(shape > 0 && shape < double.PositiveInfinity) || double.IsNaN(x))
            return (double.NaN, double.NaN);
        if (x <= 0)
            return (double.NegativeInfinity, 0);
        if (double.IsInfinity(x))
            return (0, double.NegativeInfinity);
        var shortfall = shape - x;
        if (IsCentral(shortfall, shape))
            return BySaddlepoint(shape, double.PositiveInfinity, shortfall, shape);
        if (shortfall > -1 && shape < SmallShape)
            return FromBelow(shape * Math.Log(x) + BySeries(shape, 0, x));

        var logFront = Special.LogPeak(shape) - Special.Deviance(shape, x) + Math.Log(shape);
        if (shortfall > -1)
            return FromBelow(logFront - Math.Log(LowerFraction(shape, 0, x, shortfall)));

        // DLMF 8.9.2, contracted.
        var fraction = Fraction(1 - shortfall, term => (term * (shape - term), 1 - shortfall + 2 * term));
        return Swapped(FromBelow(logFront - Math.Log(fraction)));
    }

    /// <summary>The point is given by its odds, x / (1 − x), which keep their digits at both ends.</summary>
    public static (double Below, double Above) LogBeta(double a, double b, double odds)
    {
        if (!(a > 0 && b > 0 && a + b < double.PositiveInfinity) || double.IsNaN(odds))
            return (double.NaN, double.NaN);
        if (odds <= 0)
            return (double.NegativeInfinity, 0);
        if (double.IsInfinity(odds))
            return (0, double.NegativeInfinity);
        var x = odds / (1 + odds);
        var rest = 1 / (1 + odds);
        return (b + 1) * x < (a + 1) * rest ? BelowMode(a, b, x, rest) : Swapped(BelowMode(b, a, rest, x));
    }

    private static (double Below, double Above) BelowMode(double a, double b, double x, double rest)
    {
        var total = a + b;
        var shortfall = a * rest - b * x;
        var variance = a * (b / total);
        if (IsCentral(shortfall, variance))
            return BySaddlepoint(a, b, shortfall, variance);
        if (a < SmallShape)
            return FromBelow(a * Math.Log(x) + Special.LogRising(b, a) + BySeries(a, x, b * x));

        var logPeak = Special.LogPeak(a) + Special.LogPeak(b) - Special.LogPeak(total);
        var deviance = Special.Deviance(a, total * x) + Special.Deviance(b, total * rest);
        var logVariance = Math.Log(Math.Min(a, b)) + Math.Log(Math.Max(a, b) / total);
        return FromBelow(logPeak - deviance + logVariance - Math.Log(LowerFraction(a, x, b * x, shortfall)));
    }

    private static bool IsCentral(double shortfall, double variance) =>
        variance > LargeVariance && Math.Abs(shortfall) < CentralSds * Math.Sqrt(variance);

    private static (double Below, double Above) FromBelow(double logChance)
    {
        var below = Math.Min(logChance, 0);
        return (below, below < -1 ? Special.Log1P(-Math.Exp(below)) : Math.Log(-Special.ExpM1(below)));
    }

    private static (double Below, double Above) Swapped((double Below, double Above) tails) =>
        (tails.Above, tails.Below);

    /// <summary>
    /// The log of the power series of the lower tail (DLMF 8.7.1 and 8.17.7) over Γ(1 + a), with an error in proportion
    /// to a.
    /// </summary>
    private static double BySeries(double a, double x, double bx)
    {
        double sum = 0;
        double term = 1;
        for (var index = 1; Math.Abs(term) > 0.01 * Tolerance; index++)
        {
            term *= x - bx / index;
            sum += term / (a + index);
        }

        return Special.Log1P(a * sum) - Special.LogRising(1, a);
    }

    /// <summary>The formula of Lugannani and Rice (1980), with its removable pole at the mode divided out.</summary>
    private static (double Below, double Above) BySaddlepoint(double a, double b, double shortfall, double variance)
    {
        // (log(1 + d) − d + d² / 2) / d³
        static double Cubic(double d) => 1.0 / 3 - d * (0.25 - d * (0.2 - d * (1.0 / 6 - d * (1.0 / 7 - d / 8))));

        var sd = Math.Sqrt(variance);
        var score = -shortfall / sd;
        var ofA = Math.Pow(variance / a, 2) * Cubic(-shortfall / a);
        var ofB = Math.Pow(variance / b, 2) * Cubic(shortfall / b);
        var skew = 2 * (ofA - ofB) / sd;
        var stretch = Math.Sqrt(1 - score * skew);
        var root = score * stretch;
        var correction = Math.Exp(-0.5 * root * root - Special.HalfLogTwoPi) * skew / (stretch * (1 + stretch));
        return root < 0
            ? FromBelow(Math.Log(Special.NormalCdf(root) + correction))
            : Swapped(FromBelow(Math.Log(Special.NormalCdf(-root) - correction)));
    }

    /// <summary>
    /// xᵃ(1 − x)ᵇ / B(a, b) over the lower tail: DLMF 8.17.22, contracted as by DiDonato and Morris (1992), so that its
    /// terms hold the shortfall and do not cancel.
    /// </summary>
    private static double LowerFraction(double a, double x, double bx, double shortfall) =>
        Fraction(a / (a + 1) * (shortfall + 1), term =>
        {
            var before = a + (term - 1);
            var odd = before + term;
            var even = term * (bx - term * x);
            var numerator = before / odd * ((before * x + bx) / odd) * even;
            return (numerator, term + even / odd + (a + term) / (odd + 2) * (shortfall + 1 + term * (2 - x)));
        });

    /// <summary>A continued fraction, by Lentz's method.</summary>
    private static double Fraction(double first, Func<int, (double Numerator, double Denominator)> termAt)
    {
        static double OffZero(double value) => Math.Abs(value) < 1e-300 ? 1e-300 : value;
        var value = OffZero(first);
        var ofNumerators = value;
        double ofDenominators = 0;
        for (var term = 1; term < MostTerms; term++)
        {
            var (numerator, denominator) = termAt(term);
            ofNumerators = OffZero(denominator + numerator / ofNumerators);
            ofDenominators = 1 / OffZero(denominator + numerator * ofDenominators);
            var change = ofNumerators * ofDenominators;
            value *= change;
            if (!(Math.Abs(change - 1) > Tolerance))
                return value;
        }

        return double.NaN;
    }
}
