using Probabilistic.Language;

namespace Probabilistic.Distributions;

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
        Real Hazard(Distribution distribution, Real at) => Exp(distribution.LogDensity(at) - result);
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
            Operation.NormalLogCdf => Through(0, () => Exp(Gaussian.LogDensity(x, 1) - result)),
            Operation.NormalLogQuantile => Through(0, () => Exp(x - Gaussian.LogDensity(result, 1))),
            Operation.PoissonLogMass => Sparse.Add(
                Through(0, () => Log(y) - Digamma(x + 1)),
                Through(1, () => Times(x, 1 / y) - 1)
            ),
            Operation.BinomialLogMass => Sparse.Sum([
                Through(0, () => Digamma(y - x + 1) - Digamma(x + 1) + Logit(z)),
                Through(1, () => Digamma(y + 1) - Digamma(y - x + 1) + Log1P(-z)),
                Through(2, () => Times(x, 1 / z) - Times(y - x, 1 / (1 - z))),
            ]),
            Operation.GammaLogCdf or Operation.GammaLogSurvival => Sparse.Add(
                Through(0, () => InShape(shape => Real.Apply(operation, shape, y), x)),
                Through(1, () => (operation == Operation.GammaLogCdf ? 1 : -1) * Hazard(Gamma(x, 1), y))
            ),
            Operation.BetaLogCdf => Sparse.Sum([
                Through(0, () => InShape(shape => Real.Apply(operation, shape, y, z), x)),
                Through(1, () => InShape(shape => Real.Apply(operation, x, shape, z), y)),
                Through(2, () => Hazard(Beta(x, y), z)),
            ]),
            Operation.Custom or Operation.Trigamma => Through(0, () => ByDifference(Unary, x, 1e-4 * (Abs(x) + 1e-2))),
            _ => throw new InvalidOperationException(
                $"{operation} has no derivative: a draw must be held still, or written in terms of its noise."
            ),
        };
    }

    /// <summary>
    /// The slope of a tail's chance in a shape has no closed form. The tail moves over the shape's root.
    /// </summary>
    private static Real InShape(Func<Real, Real> logTail, Real shape) =>
        ByDifference(logTail, shape, 1e-4 * Min(shape, Sqrt(shape)));

    private static Real ByDifference(Func<Real, Real> function, Real x, Real step) =>
        (function(x + step) - function(x - step)) / (2 * step);
}
