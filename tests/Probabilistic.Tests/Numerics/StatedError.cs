namespace Probabilistic.Tests;

/// <summary>
/// How far each vector operation may be from the scalar one. Those not named here must match it to the bit.
/// </summary>
internal static class StatedError
{
    public const double OfDigamma = 3e-15;

    // MathNet's own error near 1.
    private const double OfScalarDigamma = 4e-15;

    /// <summary>
    /// The steps from one double to the other. NaN equals NaN, and zeros of different sign are far apart.
    /// </summary>
    public static double Ulps(double expected, double actual) =>
        double.IsNaN(expected) || double.IsNaN(actual)
            ? (expected.Equals(actual) ? 0 : double.PositiveInfinity)
            : (double)
                Int128.Abs((Int128)BitConverter.DoubleToInt64Bits(expected) - BitConverter.DoubleToInt64Bits(actual));

    public static double OfMass(double logMass, double count, double mean) =>
        1e-13 + 2e-15 * (Math.Abs(logMass) + Math.Abs(count - mean));

    public static void AssertWithin(Operation operation, double[] arguments, double actual)
    {
        double first = arguments[0],
            second = arguments.ElementAtOrDefault(1),
            third = arguments.ElementAtOrDefault(2);
        double expected = operation.Apply(first, second, third),
            gap = Math.Abs(expected - actual),
            ulps = Ulps(expected, actual);
        var holds =
            ulps == 0
            || (
                double.IsFinite(expected)
                && operation switch
                {
                    Operation.Sin or Operation.Cos => ulps <= 2,
                    Operation.Atan or Operation.Atan2 => ulps <= 3,
                    Operation.Exp
                    or Operation.Log
                    or Operation.Log1P
                    or Operation.ExpM1
                    or Operation.Tan
                    or Operation.Tanh
                    or Operation.Asin
                    or Operation.Acos => ulps <= 4,
                    // Log's 3.5 from the true value grow by up to 4 log10(e) = 1.74, and the roundings add under 2.
                    Operation.Log10 => ulps <= 8,
                    Operation.Pow => ulps <= 2 + 2 * Math.Abs(second) && gap <= 1e-12 * Math.Abs(expected),
                    Operation.NormalLogCdf => gap <= 1e-15 * (2 + first * first) * Math.Abs(expected),
                    Operation.LogGamma or Operation.NormalLogQuantile => gap <= 2e-14 * Math.Max(1, Math.Abs(expected)),
                    Operation.Digamma => gap <= (OfDigamma + OfScalarDigamma) * Math.Max(1, Math.Abs(expected)),
                    Operation.PoissonLogMass => gap
                        <= OfMass(expected, first, second) + OfScalarMass(first, first, second),
                    Operation.BinomialLogMass => gap
                        <= OfMass(expected, first, second * third)
                            + OfScalarMass(second, first, second * third)
                            + OfScalarMass(second, second - first, second * (1 - third)),
                    _ => false,
                }
            );
        if (!holds)
            Assert.Fail(
                $"{operation}({string.Join(", ", arguments)}) is {expected:R}, and the kernel gave "
                    + $"{actual:R}, {ulps} ulps away."
            );
    }

    /// <summary>
    /// The scalar masses have rounding of their own, from MathNet's log-gamma, and where they subtract log-factorials
    /// or the logs of a count and a distant mean.
    /// </summary>
    private static double OfScalarMass(double total, double count, double mean) =>
        2e-13
        + 5e-16
            * (
                total < 1024 ? total
                : Math.Abs(count - mean) < 0.5 * mean ? 0
                : count
            )
            * Math.Log(total + 1);
}
