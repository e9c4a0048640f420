using System.Numerics;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Engine;

/// <summary>
/// Functions of a block. A vector form leaves NaN in the lanes outside its range, and the scalar form then fills those
/// in, so every corner is the scalar form's. Each vector form is a method of its own, compiled only if a model uses it.
/// </summary>
internal static unsafe class FunctionColumns
{
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Run<T>(
        Operation operation,
        Operand first,
        Operand second,
        Operand third,
        int count,
        double* result
    )
        where T : struct, ILanes<T>
    {
        switch (operation)
        {
            case Operation.Log10:
                Columns.Map<T>(&Log10, first, count, result);
                break;
            case Operation.Sin:
                Columns.Map<T>(&LaneTrigonometry.Sin, first, count, result);
                break;
            case Operation.Cos:
                Columns.Map<T>(&LaneTrigonometry.Cos, first, count, result);
                break;
            case Operation.Tan:
                Columns.Map<T>(&LaneTrigonometry.Tan, first, count, result);
                break;
            case Operation.Tanh:
                Columns.Map<T>(&LaneTrigonometry.Tanh, first, count, result);
                break;
            case Operation.Asin:
                Columns.Map<T>(&LaneTrigonometry.Asin, first, count, result);
                break;
            case Operation.Acos:
                Columns.Map<T>(&LaneTrigonometry.Acos, first, count, result);
                break;
            case Operation.Atan:
                Columns.Map<T>(&LaneTrigonometry.Atan, first, count, result);
                break;
            case Operation.LogGamma:
                Columns.Map<T>(&LaneSpecial.LogGamma, first, count, result);
                break;
            case Operation.Digamma:
                Columns.Map<T>(&LaneSpecial.Digamma, first, count, result);
                break;
            case Operation.NormalLogCdf:
                Columns.Map<T>(&LaneNormal.LogCdf, first, count, result);
                break;
            case Operation.NormalLogQuantile:
                Columns.Map<T>(&LaneNormal.LogQuantile, first, count, result);
                break;
            case Operation.Atan2:
                Columns.Map<T>(&LaneTrigonometry.Atan2, first, second, count, result);
                break;
            case Operation.Remainder:
                Columns.Map<T>(&LaneMath.Remainder, first, second, count, result);
                break;
            case Operation.Pow when second.IsScalar && LanePowers.IsSimple(second[0]):
                SimplePower<T>(first, (int)(2 * second[0]), count, result);
                break;
            case Operation.Pow:
                Columns.Map<T>(&LanePowers.Pow, first, second, count, result);
                break;
            case Operation.PoissonLogMass:
                MassColumns.Poisson<T>(first, second, count, result);
                break;
            case Operation.BinomialLogMass:
                MassColumns.Binomial<T>(first, second, third, count, result);
                break;
            default:
                new Span<double>(result, count).Fill(double.NaN);
                break;
        }

        for (var at = 0; at < count; at += T.Count)
        {
            var results = T.Load(result + at);
            var notNumbers = ~T.Bits(T.Equal(results, results)) & Lanes.Inside<T>(count - at);
            for (var rest = notNumbers; rest != 0; rest &= rest - 1)
            {
                var lane = at + BitOperations.TrailingZeroCount(rest);
                result[lane] = operation.Apply(first[lane], second[lane], third[lane]);
            }
        }
    }

    /// <summary>
    /// Lets the scalar form redo the lanes whose result is a round number, or whose arguments are. Those are the ones
    /// that can land on a threshold, as Log(8) / Log(2) does, where the last bit decides. A continuous draw is next to
    /// never round.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void RedoRoundLanes<T>(Operation operation, Operand first, Operand second, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < count; at += T.Count)
        {
            var arguments =
                operation.Arity() == 1
                    ? IsRound(first.Load<T>(at))
                    : IsRound(first.Load<T>(at)) & IsRound(second.Load<T>(at));
            var lanes = T.Bits(arguments | IsRound(T.Load(result + at))) & Lanes.Inside<T>(count - at);
            for (var rest = lanes; rest != 0; rest &= rest - 1)
            {
                var lane = at + BitOperations.TrailingZeroCount(rest);
                result[lane] = operation.Apply(first[lane], second[lane], 0);
            }
        }
    }

    /// <summary>
    /// Whether it is, to rounding, a whole multiple of 1 / (10⁶ × 3² × 7), as short decimals and simple fractions are.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    private static T IsRound<T>(T value)
        where T : struct, ILanes<T>
    {
        var scaled = LaneMath.Abs(value) * 63e6;
        return T.LessOrEqual(LaneMath.Abs(scaled - T.Floor(scaled + 0.5)), scaled * 1e-14 + 1e-6);
    }

    private static T Log10<T>(T value)
        where T : struct, ILanes<T> => LaneMath.AnyLog(value) * 0.43429448190325182765;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void SimplePower<T>(Operand operand, int halves, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < count; at += T.Count)
            LanePowers.ByProducts(operand.Load<T>(at), halves).Store(result + at);
    }
}
