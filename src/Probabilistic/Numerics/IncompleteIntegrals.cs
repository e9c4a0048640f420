namespace Probabilistic.Numerics;

/// <summary>
/// The logs of the regularised incomplete gamma and beta functions. MathNet's are not in logs, so they end where a tail
/// underflows. The smaller tail is summed, and the larger is its complement (DLMF 8.7.1, 8.9.2 and 8.17.22).
/// </summary>
internal static class IncompleteIntegrals
{
    // The terms that are needed grow as the root of the shape.
    private const int MostTerms = 10_000_000;
    private const double Tolerance = 1e-15;

    public static (double Below, double Above) LogGamma(double shape, double x)
    {
        if (!(shape > 0 && shape < double.PositiveInfinity) || double.IsNaN(x))
            return (double.NaN, double.NaN);
        if (x <= 0)
            return (double.NegativeInfinity, 0);
        if (double.IsInfinity(x))
            return (0, double.NegativeInfinity);

        var logFront = Special.PoissonLogMass(shape, x);
        if (x < shape + 1)
        {
            var below = Math.Min(logFront + Math.Log(GammaSeries(shape, x)), 0);
            return (below, Complement(below));
        }

        var fraction = Fraction(x + 1 - shape, term => (term * (shape - term), x + 1 - shape + 2 * term));
        var above = logFront + Math.Log(shape / fraction);
        return (Complement(above), above);
    }

    public static double LogBeta(double a, double b, double x)
    {
        if (!(a > 0 && b > 0 && a + b < double.PositiveInfinity) || double.IsNaN(x))
            return double.NaN;
        if (x <= 0 || x >= 1)
            return x <= 0 ? double.NegativeInfinity : 0;
        var logFront = Special.BinomialLogMass(a, a + b, x) - Math.Log(a + b);
        return x < (a + 1) / (a + b + 2)
            ? Math.Min(logFront + Math.Log(b / BetaFraction(a, b, x)), 0)
            : Complement(Math.Min(logFront + Math.Log(a / BetaFraction(b, a, 1 - x)), 0));
    }

    private static double Complement(double logChance) =>
        logChance < -1 ? Special.Log1P(-Math.Exp(logChance)) : Math.Log(-Special.ExpM1(logChance));

    private static double GammaSeries(double shape, double x)
    {
        double sum = 1;
        double term = 1;
        for (var index = 1; index < MostTerms; index++)
        {
            term *= x / (shape + index);
            sum += term;
            if (term < 0.1 * Tolerance * sum)
                return sum;
        }

        return double.NaN;
    }

    private static double BetaFraction(double a, double b, double x) => Fraction(1, term =>
        {
            double half = term / 2;
            var product = term % 2 == 0 ? half * (b - half) : -(a + half) * (a + b + half);
            return (product * x / ((a + term - 1) * (a + term)), 1);
        });

    /// <summary>A continued fraction, by Lentz's method.</summary>
    private static double Fraction(double first, Func<int, (double Numerator, double Denominator)> termAt)
    {
        static double OffZero(double value) => Math.Abs(value) < 1e-300 ? 1e-300 : value;
        var value = first;
        var ofNumerators = first;
        double ofDenominators = 0;
        double formerChange = 0;
        for (var term = 1; term < MostTerms; term++)
        {
            var (numerator, denominator) = termAt(term);
            ofNumerators = OffZero(denominator + numerator / ofNumerators);
            ofDenominators = 1 / OffZero(denominator + numerator * ofDenominators);
            var change = ofNumerators * ofDenominators;
            value *= change;

            // Odd and even terms can differ greatly in size, so both must have stopped counting.
            if (!(Math.Abs(change - 1) + Math.Abs(formerChange - 1) > 2 * Tolerance))
                return value;
            formerChange = change;
        }

        return double.NaN;
    }
}
