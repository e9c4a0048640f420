using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>What a node of a tape computes. A comparison gives 1, 0, or NaN when an operand is NaN.</summary>
internal enum Operation
{
    // Leaves: the node's tag says which one.
    Constant,
    Scalar,
    Column,
    NormalNoise,
    UniformNoise,

    // One operand. A marker passes its operand on, and gives substitution and differentiation a node to aim at.
    // Finite turns NaN and infinity into 0, for proposals, which may be rough but must exist.
    // Turns is the nearest whole number of turns in an angle.
    Marker,
    Custom,
    GammaNoise,
    PoissonNoise,
    Finite,
    Negate,
    Abs,
    Sqrt,
    Exp,
    Log,
    Log1P,
    Log10,
    ExpM1,
    Floor,
    Turns,
    Sin,
    Cos,
    Tan,
    Tanh,
    Asin,
    Acos,
    Atan,
    LogGamma,
    Digamma,
    Trigamma,
    NormalLogCdf,
    NormalLogQuantile,

    // Two operands. Times is a product in which zero wins over infinity and NaN.
    // An argument adds its second operand to a block's list of them, and has no value of its own.
    BinomialNoise,
    Argument,
    Add,
    Subtract,
    Multiply,
    Times,
    Divide,
    Remainder,
    Pow,
    Atan2,
    Min,
    Max,
    Less,
    LessOrEqual,
    Equal,
    PoissonLogMass,
    GammaLogCdf,
    GammaLogSurvival,

    // Three operands. The tails of a beta take its shapes and the odds of the value.
    Select,
    BinomialLogMass,
    BetaLogCdf,
    BetaLogSurvival,
}

/// <summary>The meaning of each operation on plain numbers, which the vector kernels must match.</summary>
internal static class Operations
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Arity(this Operation operation) =>
        operation < Operation.Marker ? 0
        : operation < Operation.BinomialNoise ? 1
        : operation < Operation.Select ? 2
        : 3;

    /// <summary>Whether its vector form may differ from its scalar one in the last bits.</summary>
    public static bool IsApproximated(this Operation operation) =>
        operation
            is Operation.Exp
                or Operation.Log
                or Operation.Log1P
                or Operation.Log10
                or Operation.ExpM1
                or (>= Operation.Sin and <= Operation.LogGamma)
                or Operation.Remainder
                or Operation.Pow
                or Operation.Atan2;

    public static bool IsNoise(this Operation operation) =>
        operation
            is Operation.NormalNoise
                or Operation.UniformNoise
                or Operation.GammaNoise
                or Operation.PoissonNoise
                or Operation.BinomialNoise;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Apply(this Operation operation, double first, double second, double third) =>
        operation switch
        {
            Operation.Add => first + second,
            Operation.Subtract => first - second,
            Operation.Multiply => first * second,
            Operation.Divide => first / second,
            Operation.Times => first == 0 || second == 0 ? 0 : first * second,
            _ => ApplyOther(operation, first, second, third),
        };

    public static double Truth(bool holds, double first, double second) =>
        holds ? 1
        : double.IsNaN(first) || double.IsNaN(second) ? double.NaN
        : 0;

    public static double Select(double condition, double whenTrue, double whenFalse) =>
        condition == 1 ? whenTrue
        : condition == 0 ? whenFalse
        : double.NaN;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double ApplyOther(Operation operation, double first, double second, double third) =>
        operation switch
        {
            Operation.Marker => first,
            Operation.Argument => 0,
            Operation.Finite => double.IsFinite(first) ? first : 0,
            Operation.Negate => -first,
            Operation.Abs => Math.Abs(first),
            Operation.Sqrt => Math.Sqrt(first),
            Operation.Exp => Math.Exp(first),
            Operation.Log => Math.Log(first),
            Operation.Log10 => Math.Log10(first),
            Operation.Log1P => Special.Log1P(first),
            Operation.ExpM1 => Special.ExpM1(first),
            Operation.Floor => Math.Floor(first),
            Operation.Turns => Circle.Turns(first),
            Operation.Sin => Math.Sin(first),
            Operation.Cos => Math.Cos(first),
            Operation.Tan => Math.Tan(first),
            Operation.Tanh => Math.Tanh(first),
            Operation.Asin => Math.Asin(first),
            Operation.Acos => Math.Acos(first),
            Operation.Atan => Math.Atan(first),
            Operation.LogGamma => Special.LogGamma(first),
            Operation.Digamma => Special.Digamma(first),
            Operation.Trigamma => Special.Trigamma(first),
            Operation.NormalLogCdf => double.IsNaN(first) ? first : Special.NormalLogCdf(first),
            Operation.NormalLogQuantile => Special.NormalLogQuantile(first),
            Operation.Remainder => first % second,
            Operation.Pow => Math.Pow(first, second),
            Operation.Atan2 => Math.Atan2(first, second),
            Operation.Min => Math.Min(first, second),
            Operation.Max => Math.Max(first, second),
            Operation.Less => Truth(first < second, first, second),
            Operation.LessOrEqual => Truth(first <= second, first, second),
            Operation.Equal => Truth(first == second, first, second),
            Operation.PoissonLogMass => Special.PoissonLogMass(first, second),
            Operation.GammaLogCdf => IncompleteIntegrals.LogGamma(first, second).Below,
            Operation.GammaLogSurvival => IncompleteIntegrals.LogGamma(first, second).Above,
            Operation.BetaLogCdf => IncompleteIntegrals.LogBeta(first, second, third).Below,
            Operation.BetaLogSurvival => IncompleteIntegrals.LogBeta(first, second, third).Above,
            Operation.Select => Select(first, second, third),
            Operation.BinomialLogMass => Special.BinomialLogMass(first, second, third),
            _ => throw new ArgumentOutOfRangeException(
                nameof(operation),
                operation,
                "Not a function of its operands alone."
            ),
        };
}
