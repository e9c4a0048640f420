namespace Probabilistic.Modelling;

/// <summary>The derivative of each operation, written once over <see cref="Real"/>.</summary>
internal static class ChainRule
{
    /// <summary>
    /// The change in a result, from those in its operands. It is the plain 0 if that is so by structure.
    /// </summary>
    /// <param name="operation">What was computed.</param>
    /// <param name="function">The function, for <see cref="Operation.Custom"/>.</param>
    /// <param name="operands">What it was computed from.</param>
    /// <param name="result">What came out.</param>
    /// <param name="changeOf">The change in each operand.</param>
    public static Real Apply(
        Operation operation,
        Func<double, double>? function,
        (Real First, Real Second, Real Third) operands,
        Real result,
        Func<int, Real> changeOf
    )
    {
        var (x, y, z) = operands;
        Real Change(int operand) => operand < operation.Arity() ? changeOf(operand) : 0;

        // The slope is built only where it is needed, and zero wins over it: at a clamp, √x has slope 0 × ∞.
        Real Through(int operand, Func<Real> slope) =>
            Change(operand).Is(0) ? 0 : Sparse.Multiply(Change(operand), slope());
        Real Either(Truth first, int whenTrue, int whenFalse) =>
            Change(whenTrue).Is(0) && Change(whenFalse).Is(0) ? 0 : If(first, Change(whenTrue), Change(whenFalse));
        Real Unary(Real at) => function is null ? Real.Apply(operation, at) : Real.Apply(function, at);
        var isBelow = operation is Operation.GammaLogCdf or Operation.BetaLogCdf;

        // Far out the two logs are too large to subtract, and the first term of the tail's continued fraction serves.
        Real Hazard(Real logDensity, Real farSlope) =>
            If(result < -1e8, farSlope, (isBelow ? 1 : -1) * Exp(logDensity - result));
        Real BetaVariance() => x * (y / (x + y));
        static Real Digamma(Real at) => Real.Apply(Operation.Digamma, at);

        if (Change(0).Is(0) && Change(1).Is(0) && Change(2).Is(0))
            return 0;
        return operation switch
        {
            Operation.Marker or Operation.Finite => Change(0),
            Operation.Floor or Operation.Turns or Operation.Less or Operation.LessOrEqual or Operation.Equal => 0,
            Operation.Add => Sparse.Add(Change(0), Change(1)),
            Operation.Subtract => Sparse.Subtract(Change(0), Change(1)),
            Operation.Negate => -Change(0),
            Operation.Multiply or Operation.Times => Sparse.Add(Through(0, () => y), Through(1, () => x)),
            Operation.Divide => Sparse.Subtract(Through(0, () => 1 / y), Through(1, () => result / y)),
            Operation.Remainder => Sparse.Subtract(Change(0), Through(1, () => Round((x - result) / y))),
            Operation.Abs => Through(0, () => If(x < 0, -1, 1)),
            Operation.Sqrt => Through(0, () => If(x == 0, 0, 0.5 / result)),
            Operation.Exp => Through(0, () => result),
            Operation.ExpM1 => Through(0, () => result + 1),
            Operation.Log => Through(0, () => 1 / x),
            Operation.Log10 => Through(0, () => 1 / (Math.Log(10) * x)),
            Operation.Log1P => Through(0, () => 1 / (1 + x)),
            Operation.Sin => Through(0, () => Cos(x)),
            Operation.Cos => Through(0, () => -Sin(x)),
            Operation.Tan => Through(0, () => 1 + result * result),
            Operation.Tanh => Through(0, () => 1 - result * result),
            Operation.Asin => Through(0, () => 1 / Sqrt(1 - x * x)),
            Operation.Acos => Through(0, () => -1 / Sqrt(1 - x * x)),
            Operation.Atan => Through(0, () => 1 / (1 + x * x)),
            Operation.Atan2 => Sparse.Subtract(
                Through(0, () => y / (x * x + y * y)),
                Through(1, () => x / (x * x + y * y))
            ),
            Operation.Pow => Sparse.Add(
                Through(0, () => Times(y, Pow(x, y - 1))),
                Through(1, () => Times(result, Log(x)))
            ),
            Operation.Min => Either(x <= y, 0, 1),
            Operation.Max => Either(x >= y, 0, 1),
            Operation.Select => Either(new Truth(x), 1, 2),
            Operation.LogGamma => Through(0, () => Digamma(x)),
            Operation.Digamma => Through(0, () => Real.Apply(Operation.Trigamma, x)),
            Operation.NormalLogCdf => Through(0, () => StandardNormal.LogCdfSlope(x, result)),
            Operation.NormalLogQuantile => Through(0, () => 1 / StandardNormal.LogCdfSlope(result, x)),
            Operation.PoissonLogMass => Sparse.Add(
                Through(0, () => If(x < 1, Log(y) - Digamma(x + 1), Log(y / x) + GammaDensities.LogPeakSlope(x))),
                Through(1, () => If(x == 0, -1, (x - y) / y))
            ),
            Operation.BinomialLogMass => Sparse.Sum([
                Through(0, () => Digamma(y - x + 1) - Digamma(x + 1) + Logit(z)),
                Through(1, () => Digamma(y + 1) - Digamma(y - x + 1) + Log1P(-z)),
                Through(2, () => Times(x, 1 / z) - Times(y - x, 1 / (1 - z))),
            ]),
            Operation.GammaLogCdf or Operation.GammaLogSurvival => Sparse.Add(
                Through(0, () => InShape(shape => Real.Apply(operation, shape, y), x, x, result)),
                Through(1, () => Hazard(GammaDensities.OfGamma(x, 1, y), GammaFarSlope(x, y, isBelow)))
            ),
            Operation.BetaLogCdf or Operation.BetaLogSurvival => Sparse.Sum([
                Through(0, () => InShape(shape => Real.Apply(operation, shape, y, z), x, BetaVariance(), result)),
                Through(1, () => InShape(shape => Real.Apply(operation, x, shape, z), y, BetaVariance(), result)),
                Through(2, () => Hazard(OfOdds(x, y, z), BetaFarSlope(x, y, z, isBelow))),
            ]),
            Operation.Custom or Operation.Trigamma => Through(0, () => ByDifference(Unary, x, 1e-4 * (Abs(x) + 1e-2))),
            _ => throw new InvalidOperationException(
                $"{operation} has no derivative: a draw must be held still, or written in terms of its noise."
            ),
        };
    }

    private static Real GammaFarSlope(Real shape, Real x, bool isBelow) =>
        (isBelow ? shape / (shape + 1) * (shape - x + 1) : shape - x - 1) / x;

    private static Real BetaFarSlope(Real a, Real b, Real odds, bool isBelow)
    {
        var shortfall = (a - b * odds) / (1 + odds);
        return (isBelow ? a / (a + 1) * (shortfall + 1) : b / (b + 1) * (shortfall - 1)) / odds;
    }

    private static Real OfOdds(Real a, Real b, Real odds) =>
        GammaDensities.OfBeta(a, b, odds / (1 + odds), 1 / (1 + odds)) - 2 * Log1P(odds);

    /// <summary>
    /// The slope of a tail's chance in a shape has no closed form. The step is a small part of the change in the shape
    /// that would bring the mode to the value, or move it by an sd.
    /// </summary>
    private static Real InShape(Func<Real, Real> logTail, Real shape, Real variance, Real result) =>
        ByDifference(logTail, shape, shape * Clamp(1e-4 * Sqrt((1 - result) / variance), 1e-15, 3e-5));

    private static Real ByDifference(Func<Real, Real> function, Real x, Real step)
    {
        var (before, after) = (x - step, x + step);
        return (function(after) - function(before)) / (after - before);
    }
}
