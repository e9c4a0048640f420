using System.Numerics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// <see cref="Samplers.Poisson"/> for a block, giving the same draws, in the manner of <see cref="BinomialColumns"/>.
/// </summary>
[SkipLocalsInit]
internal static unsafe class PoissonColumns
{
    // Beyond this, the rounding of the log-mass could settle a try otherwise than the scalar form does.
    private const double LargestMean = 1e12;

    // 2¹⁰⁰. With so many trials, the binomial search is exactly the Poisson one.
    private const double EndlessTrials = 1267650600228229401496703205376.0;

    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Draw<T>(Operand means, RandomStream stream, int start, int count, double* result)
        where T : struct, ILanes<T>
    {
        var memory = stackalloc double[3 * LaneBatch.Size];
        LaneBatch small = new(memory);
        LaneBatch large = new(memory + LaneBatch.Size);
        LaneBatch doubtful = new(memory + 2 * LaneBatch.Size);
        for (var at = 0; at < count; at += T.Count)
        {
            T mean = means.Load<T>(at);
            T lanes = LaneBatch.Places<T>(at);
            var inside = Lanes.Inside<T>(count - at);
            var usual = T.Bits(T.LessOrEqual(0.0, mean) & T.Less(mean, LargestMean)) & inside;
            var few = T.Bits(T.Less(mean, Samplers.RejectionMean));
            small.Append(usual & few, mean, lanes);
            large.Append(usual & ~few, mean, lanes);
            for (var rest = inside & ~usual; rest != 0; rest &= rest - 1)
            {
                var lane = at + BitOperations.TrailingZeroCount(rest);
                result[lane] = Samplers.Poisson(means[lane], stream, start + lane);
            }
        }

        if (small.Count > 0)
            Invert<T>(small, stream, start, result);
        for (var number = 0; large.Count > 0; number += 2)
        {
            Propose<T>(ref large, ref doubtful, stream, start, number, result);
            Judge<T>(ref doubtful, ref large);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Invert<T>(LaneBatch batch, RandomStream stream, int start, double* result)
        where T : struct, ILanes<T>
    {
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            var mean = T.Load(batch.First + at);
            LaneMath.Exp(mean ^ -0.0).Store(batch.Height + at);
            (mean * (1 / EndlessTrials)).Store(batch.Second + at);
            ((T)EndlessTrials).Store(batch.First + at);
        }

        BinomialColumns.Search<T>(batch, stream, start, result);
    }

    /// <summary>
    /// Makes one try for each lane. Those that the squeeze does not settle go on to <paramref name="doubtful"/>.
    /// </summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Propose<T>(
        ref LaneBatch waiting,
        ref LaneBatch doubtful,
        RandomStream stream,
        int start,
        int number,
        double* result
    )
        where T : struct, ILanes<T>
    {
        var batch = waiting;
        var unsettled = doubtful;
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            T mean = T.Load(batch.First + at);
            T lanes = T.Load(batch.Lane + at);
            T width = T.Sqrt(mean) * 2.53 + 0.931;
            T tail = width * 0.02483 - 0.059;
            T centered = stream.Uniforms(Samplers.Index(start, number), lanes) - 0.5;
            T height = stream.Uniforms(Samplers.Index(start, number + 1), lanes);
            T edge = (T)0.5 - LaneMath.Abs(centered);
            T count = T.Floor((tail * 2.0 / edge + width) * centered + mean + 0.43);
            count.Store(batch.Value + at);
            var squeezed =
                T.LessOrEqual(0.07, edge)
                & T.LessOrEqual(3.6224, ((T)0.9277 - height) * (width - 2.0))
                & T.LessOrEqual(0.0, count);
            var rest = ~T.Bits(squeezed) & Lanes.Inside<T>(batch.Count - at);
            T square = edge * edge;
            T narrower = width - 3.4;
            T.Pack(count, rest, unsettled.Value + unsettled.Count);
            T.Pack(
                height
                    * square
                    * T.MultiplyAdd(narrower, 1.1239, 1.1328)
                    / (T.MultiplyAdd(width, square, tail) * narrower),
                rest,
                unsettled.Height + unsettled.Count
            );
            unsettled.Append(rest, mean, lanes);
        }

        batch.Scatter(result);
        waiting.Count = 0;
        doubtful = unsettled;
    }

    /// <summary>The full acceptance test. A negative count has a log-mass of NaN, and so fails it.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void Judge<T>(ref LaneBatch doubtful, ref LaneBatch waiting)
        where T : struct, ILanes<T>
    {
        var batch = doubtful;
        var rejected = waiting;
        MassColumns.Poisson<T>(new(batch.Value, -1), new(batch.First, -1), batch.Count, batch.Second);
        for (var at = 0; at < batch.Count; at += T.Count)
        {
            var accepted = T.LessOrEqual(LaneMath.Log(T.Load(batch.Height + at)), T.Load(batch.Second + at));
            rejected.Append(
                ~T.Bits(accepted) & Lanes.Inside<T>(batch.Count - at),
                T.Load(batch.First + at),
                T.Load(batch.Lane + at)
            );
        }

        doubtful.Count = 0;
        waiting = rejected;
    }
}
