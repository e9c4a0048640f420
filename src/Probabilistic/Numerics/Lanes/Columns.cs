using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace Probabilistic.Numerics;

/// <summary>Moves columns about. Each of these may write up to the padding.</summary>
internal static unsafe class Columns
{
    // The runtime splits a 512-bit load, store or sum into narrower ones where it has to.
    [MethodImpl(AggressiveInlining)]
    public static void Fill(double* destination, double value, int count)
    {
        for (var slot = 0; slot < count; slot += Lanes.Padding)
            Vector512.Create(value).Store(destination + slot);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Copy(double* source, double* destination, int count)
    {
        for (var slot = 0; slot < count; slot += Lanes.Padding)
            Vector512.Load(source + slot).Store(destination + slot);
    }

    [MethodImpl(AggressiveInlining)]
    public static void Add(double* source, double* destination, int count)
    {
        for (var slot = 0; slot < count; slot += Lanes.Padding)
            (Vector512.Load(source + slot) + Vector512.Load(destination + slot)).Store(destination + slot);
    }

    [MethodImpl(AggressiveInlining)]
    public static bool AllLegalWeights(double* logWeights, int count)
    {
        var slot = 0;
        while (
            slot + Lanes.Padding <= count
            && Vector512.LessThanAll(Vector512.Load(logWeights + slot), Vector512.Create(double.PositiveInfinity))
        )
            slot += Lanes.Padding;
        while (slot < count && logWeights[slot] < double.PositiveInfinity)
            slot++;
        return slot == count;
    }

    /// <summary>
    /// Replaces each number, from 0 up, by the largest so far. This one writes nothing beyond the count.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void RunningMaximum(int* values, int count)
    {
        int slot = 0;
        int largest = 0;
        if (Vector256.IsHardwareAccelerated)
        {
            var carried = Vector256<int>.Zero;
            for (; slot + 8 <= count; slot += 8)
            {
                var running = Vector256.Load(values + slot);
                running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 0, 1, 2, 4, 4, 5, 6)));
                running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 1, 0, 1, 4, 5, 4, 5)));
                running = Vector256.Max(running, Vector256.Shuffle(running, Vector256.Create(0, 1, 2, 3, 3, 3, 3, 3)));
                Vector256.Max(running, carried).Store(values + slot);
                carried = Vector256.Max(carried, Vector256.Shuffle(running, Vector256.Create(7)));
            }

            largest = carried[0];
        }

        for (; slot < count; slot++)
            values[slot] = largest -= (largest - values[slot]) & ((largest - values[slot]) >> 31);
    }

    /// <summary>
    /// Reads the parents of the slots from <paramref name="start"/> on, or without ancestors those slots themselves.
    /// </summary>
    [MethodImpl(AggressiveOptimization)]
    public static void Gather(double* source, int* ancestors, int start, double* destination, int count)
    {
        if (ancestors == null)
        {
            Copy(source + start, destination, count);
            return;
        }

        var parents = (uint*)ancestors + start;
        nint slot = 0;
        for (; slot + 4 <= count; slot += 4)
        {
            destination[slot] = source[parents[slot]];
            destination[slot + 1] = source[parents[slot + 1]];
            destination[slot + 2] = source[parents[slot + 2]];
            destination[slot + 3] = source[parents[slot + 3]];
        }

        for (; slot < count; slot++)
            destination[slot] = source[parents[slot]];
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Map<T>(delegate* <T, T> function, Operand operand, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < count; at += T.Count)
            function(operand.Load<T>(at)).Store(result + at);
    }

    [MethodImpl(AggressiveOptimization | NoInlining)]
    public static void Map<T>(delegate* <T, T, T> function, Operand first, Operand second, int count, double* result)
        where T : struct, ILanes<T>
    {
        for (nint at = 0; at < count; at += T.Count)
            function(first.Load<T>(at), second.Load<T>(at)).Store(result + at);
    }
}
