using MathNet.Numerics;

namespace Probabilistic.Numerics;

/// <summary>Scalar special functions, where the framework and MathNet have none that holds in the corners.</summary>
internal static class Special
{
    public const double HalfLogTwoPi = 0.91893853320467274178;
    private const int TableSize = 1024;
    private static readonly double[] LogFactorials =
    [
        .. Enumerable.Range(0, TableSize).Select(count => SpecialFunctions.FactorialLn(count)),
    ];

    /// <summary>Kahan's form: the rounding error of the sum cancels in the quotient.</summary>
    public static double Log1P(double x)
    {
        var sum = 1 + x;
        return sum == 1 || double.IsPositiveInfinity(sum) ? x : Math.Log(sum) * (x / (sum - 1));
    }

    public static double ExpM1(double x)
    {
        var power = Math.Exp(x);
        return power == 1 ? x
            : Math.Abs(x) > 0.5 ? power - 1
            : (power - 1) * (x / Math.Log(power));
    }

    public static double LogGamma(double x) =>
        x > 0 ? SpecialFunctions.GammaLn(x)
        : x == 0 ? double.PositiveInfinity
        : double.NaN;

    public static double Digamma(double x) => x > 0 ? SpecialFunctions.DiGamma(x) : double.NaN;

    public static double Trigamma(double x)
    {
        if (!(x > 0))
            return double.NaN;
        var sum = 0.0;
        for (; x < 15; x++)
            sum += 1 / (x * x);
        var square = 1 / (x * x);
        return sum
            + 0.5 * square
            + (1 + square * (1.0 / 6 - square * (1.0 / 30 - square * (1.0 / 42 - square / 30)))) / x;
    }

    public static double NormalCdf(double x) => 0.5 * SpecialFunctions.Erfc(-x / Constants.Sqrt2);

    public static double NormalQuantile(double probability) =>
        -Constants.Sqrt2 * SpecialFunctions.ErfcInv(2 * probability);

    public static double NormalLogCdf(double x)
    {
        if (x > 0)
            return Log1P(-NormalCdf(-x));
        if (x > -30)
            return Math.Log(NormalCdf(x));
        var square = 1 / (x * x);
        var series = 1 - square * (1 - 3 * square * (1 - 5 * square * (1 - 7 * square * (1 - 9 * square))));
        return -0.5 * x * x - Math.Log(-x) - HalfLogTwoPi + Math.Log(series);
    }

    /// <summary>
    /// The inverse of <see cref="NormalLogCdf"/>, which reaches tails where the probability underflows.
    /// </summary>
    public static double NormalLogQuantile(double logProbability)
    {
        if (double.IsNaN(logProbability))
            return logProbability;
        if (logProbability > -0.5)
            return -NormalQuantile(-ExpM1(logProbability));
        if (logProbability > -600)
            return NormalQuantile(Math.Exp(logProbability));
        var x = -Math.Sqrt(-2 * logProbability);
        for (var round = 0; round < 6 && double.IsFinite(x); round++)
            x += (NormalLogCdf(x) - logProbability) / (x + 1 / x);
        return x;
    }

    public static double LogFactorial(double count) =>
        InTable(count)
            ? LogFactorials[(int)count]
            : (count + 0.5) * Math.Log(count) - count + HalfLogTwoPi + StirlingError(count);

    /// <summary>
    /// Large counts use Loader's (2000) saddle-point form, in which no large terms cancel. Counts need not be whole.
    /// </summary>
    public static double BinomialLogMass(double successes, double trials, double chance)
    {
        if (double.IsNaN(successes + trials) || !(chance >= 0 && chance <= 1))
            return double.NaN;
        var failures = trials - successes;
        if (successes < 0 || failures < 0)
            return double.NegativeInfinity;
        if (successes == 0)
            return trials == 0 ? 0 : trials * Log1P(-chance);
        if (failures == 0)
            return trials * Math.Log(chance);
        if (chance is 0 or 1)
            return double.NegativeInfinity;
        if (InTable(trials) && InTable(successes))
            return LogFactorial(trials)
                - LogFactorial(successes)
                - LogFactorial(failures)
                + successes * Math.Log(chance)
                + failures * Math.Log(1 - chance);
        return StirlingError(trials)
            - StirlingError(successes)
            - StirlingError(failures)
            - Deviance(successes, trials * chance)
            - Deviance(failures, trials * (1 - chance))
            - HalfLogTwoPi
            - 0.5 * Math.Log(successes * (failures / trials));
    }

    public static double PoissonLogMass(double count, double mean)
    {
        if (double.IsNaN(count) || !(mean >= 0))
            return double.NaN;
        if (count == 0)
            return -mean;
        if (count < 0 || mean == 0)
            return double.NegativeInfinity;
        if (InTable(count))
            return count * Math.Log(mean) - mean - LogFactorial(count);
        return LogPeak(count) - Deviance(count, mean);
    }

    /// <summary>The Poisson log-mass of a positive count whose mean is that count.</summary>
    public static double LogPeak(double count) =>
        count < 20
            ? count * (Math.Log(count) - 1) - LogGamma(count + 1)
            : -StirlingError(count) - HalfLogTwoPi - 0.5 * Math.Log(count);

    /// <summary>What the Poisson log-mass at a mean lacks of <see cref="LogPeak"/>.</summary>
    public static double Deviance(double count, double mean)
    {
        var gap = count - mean;
        if (Math.Abs(gap) < 0.01 * mean)
        {
            // The log is twice the inverse hyperbolic tangent of this, whose first term cancels.
            var half = 0.5 * gap / (mean + 0.5 * gap);
            var square = half * half;
            return half * (gap + count * square * (2.0 / 3 + square * (0.4 + square * (2.0 / 7))));
        }

        var ratio = count / mean;
        var logRatio =
            Math.Abs(gap) < 0.5 * mean ? Log1P(gap / mean)
            : double.IsNormal(ratio) ? Math.Log(ratio)
            : Math.Log(count) - Math.Log(mean);
        return double.IsInfinity(mean) ? mean : count * logRatio - gap;
    }

    /// <summary>log Γ(x + step) − log Γ(x) for a step below 1, with an error in proportion to the step.</summary>
    public static double LogRising(double x, double step)
    {
        double sum = 0;
        for (; x < 20; x++)
            sum -= Log1P(step / x);
        var growth = Log1P(step / x);
        var power = 1;
        foreach (var coefficient in (ReadOnlySpan<double>)[1.0 / 12, -1.0 / 360, 1.0 / 1260, -1.0 / 1680])
        {
            sum += coefficient * Math.Pow(x, -power) * ExpM1(-power * growth);
            power += 2;
        }

        return sum + ((x + step - 0.5) * growth - step) + step * Math.Log(x);
    }

    private static bool InTable(double count) => count >= 0 && count < TableSize && count == Math.Floor(count);

    private static double StirlingError(double count)
    {
        if (count < 20)
            return LogGamma(count + 1) - (count + 0.5) * Math.Log(count) + count - HalfLogTwoPi;
        var square = 1 / (count * count);
        return (1.0 / 12 - square * (1.0 / 360 - square * (1.0 / 1260 - square / 1680))) / count;
    }
}
