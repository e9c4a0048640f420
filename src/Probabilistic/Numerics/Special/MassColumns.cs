using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>
/// The log-masses of counts for a block, within 10⁻¹³ + 2 × 10⁻¹⁵ (|result| + |count − mean|) at any size of count.
/// Rare corners are left as NaN. What depends only on a count that all lanes share is found once.
/// </summary>
[SkipLocalsInit]
internal static unsafe class MassColumns
{
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Poisson<T>(Operand counts, Operand means, int count, double* result)
        where T : struct, ILanes<T>
    {
        var memory = stackalloc double[Lanes.Block];
        AddShares<T>(LogPeaks<T>(counts, count, memory), counts, means, count, result);
    }

    /// <summary>Successes and failures are independent Poisson counts, given that they add up to the trials.</summary>
    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Binomial<T>(Operand successes, Operand trials, Operand chance, int count, double* result)
        where T : struct, ILanes<T>
    {
        var memory = stackalloc double[4 * Lanes.Block];
        var failures = new Operand(memory, successes.IsScalar && trials.IsScalar ? 0 : -1);
        for (nint at = 0; at < failures.Length(count); at += T.Count)
            (trials.Load<T>(at) - successes.Load<T>(at)).Store(memory + at);

        double* successMeans = memory + Lanes.Block;
        double* failureMeans = memory + 2 * Lanes.Block;
        Operand ofSuccesses = LogPeaks<T>(successes, count, successMeans);
        Operand ofFailures = LogPeaks<T>(failures, count, failureMeans);
        Operand ofTrials = LogPeaks<T>(trials, count, memory + 3 * Lanes.Block);
        for (nint at = 0; at < count; at += T.Count)
            (ofFailures.Load<T>(at) - ofTrials.Load<T>(at) + ofSuccesses.Load<T>(at)).Store(result + at);

        for (nint at = 0; at < count; at += T.Count)
        {
            (trials.Load<T>(at) * chance.Load<T>(at)).Store(successMeans + at);
            (trials.Load<T>(at) * ((T)1.0 - chance.Load<T>(at))).Store(failureMeans + at);
        }

        AddShares<T>(new(result, -1), successes, new(successMeans, -1), count, result);
        AddShares<T>(new(result, -1), failures, new(failureMeans, -1), count, result);
        for (nint at = 0; at < count; at += T.Count)
        {
            // Too few trials is no rare corner: many particles of an epidemic have them.
            T given = chance.Load<T>(at);
            T usual = (T.Less(LaneSpecial.Tiny, given) & T.LessOrEqual(given, 1.0)) | T.Equal(given, 0.0);
            var impossible = T.Less(failures.Load<T>(at), 0.0) & T.LessOrEqual(0.0, trials.Load<T>(at));
            LaneMath
                .Where(usual, T.Select(impossible, double.NegativeInfinity, T.Load(result + at)))
                .Store(result + at);
        }
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static Operand LogPeaks<T>(Operand counts, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < counts.Length(count); at += T.Count)
            LaneSpecial.LogPeak(counts.Load<T>(at)).Store(result + at);
        return counts.At(result);
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    private static void AddShares<T>(Operand sum, Operand counts, Operand means, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < count; at += T.Count)
            (LaneSpecial.LogShareOfPeak(counts.Load<T>(at), means.Load<T>(at)) + sum.Load<T>(at)).Store(result + at);
    }
}
