using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Systematic resampling with no branch on the data: each parent marks where its children start, a later mark
/// replacing a childless parent's, and a running maximum fills the gaps. Blocks of parents work independently.
/// </summary>
internal readonly unsafe struct SystematicResampler(Weights weights, double offset, int* ancestors) : IBlockWork
{
    public static void Resample(Weights weights, double uniform, int* ancestors) =>
        Workers.Run(new SystematicResampler(weights, uniform, ancestors), weights.BlockCount, weights.WorkerCount);

    /// <summary>
    /// The conditional form (Chopin and Singh 2015): one of the points is drawn within the parent's own share, which
    /// settles all the others. Returns that point's slot. The scheme is the same under rotation, so any slot will do.
    /// </summary>
    public static int ResampleGiven(int parent, Weights weights, double uniform, int* ancestors)
    {
        var point = (weights.ShareBefore(parent) + uniform * weights[parent]) * weights.Count;
        var slot = Math.Min((int)point, weights.Count - 1);
        Resample(weights, Math.Clamp(1 - (point - slot), 0, Math.BitDecrement(1)), ancestors);
        ancestors[slot] = parent;
        return slot;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(int worker, int firstBlock, int endBlock)
    {
        var stretch = weights.Count / weights.Total;
        var marks = ancestors;
        for (var block = firstBlock; block < endBlock; block++)
        {
            int first = FirstChild(block, stretch);
            int end = FirstChild(block + 1, stretch);
            if (first == end)
                continue;
            new Span<int>(marks + first, end - first).Clear();
            Mark(
                weights.Relative,
                block * Lanes.Block,
                weights.LastLiving(block),
                weights.Below(block) * stretch + offset,
                weights.Scale(block) * stretch,
                marks,
                end
            );
            Columns.RunningMaximum(marks + first, end - first);
        }
    }

    // Within its caller, the running sum is kept on the stack, and the loop takes four times as long.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Mark(double* relative, nint parent, nint last, double reach, double scale, int* marks, nint end)
    {
        // Four at a time shorten the chain of additions. A weight of zero still leaves the next mark on the same child.
        for (; parent + 3 <= last; parent += 4)
        {
            double one = relative[parent];
            double two = one + relative[parent + 1];
            double three = two + relative[parent + 2];
            var fourth = double.ConvertToIntegerNative<nint>(reach + three * scale);
            if (fourth >= end)
                break;
            marks[double.ConvertToIntegerNative<nint>(reach)] = (int)parent;
            marks[double.ConvertToIntegerNative<nint>(reach + one * scale)] = (int)parent + 1;
            marks[double.ConvertToIntegerNative<nint>(reach + two * scale)] = (int)parent + 2;
            marks[fourth] = (int)parent + 3;
            reach += (three + relative[parent + 3]) * scale;
        }

        for (; parent <= last; parent++)
        {
            var child = double.ConvertToIntegerNative<nint>(reach);
            if (child >= end)
                break;
            marks[child] = (int)parent;
            reach += relative[parent] * scale;
        }
    }

    private int FirstChild(int block, double stretch) =>
        weights.Below(block) >= weights.Total
            ? weights.Count
            : Math.Min((int)(weights.Below(block) * stretch + offset), weights.Count);
}
