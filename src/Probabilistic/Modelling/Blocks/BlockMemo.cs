using System.Runtime.InteropServices;
using Probabilistic.Numerics;

namespace Probabilistic.Modelling;

/// <summary>
/// Each thread's latest calls of blocks. A gradient computes again the values that it needs, and the information needs
/// the gradient's Jacobians, so most solves would otherwise be made two or three times.
/// </summary>
internal static class BlockMemo
{
    private const int Slots = 4096;

    // Large results share few slots, which keeps the whole to some megabytes.
    private const int LargeResult = 512;
    private const int SlotsOfLarge = 64;

    [ThreadStatic]
    private static Call?[]? calls;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ReadOnlySpan<double> At(Block block, ReadOnlySpan<double> arguments)
    {
        var bits = MemoryMarshal.Cast<double, ulong>(arguments);
        var hash = (ulong)block.Serial * RandomStream.Stride;
        foreach (var word in bits)
            hash = (hash ^ word ^ (word >> 32)) * RandomStream.Stride;
        var slot = (int)(hash >> 40) & ((block.ResultCount > LargeResult ? SlotsOfLarge : Slots) - 1);

        var call = (calls ??= new Call?[Slots])[slot];
        if (call?.Block == block && bits.SequenceEqual(call.Arguments))
            return call.Results;

        // The slot is empty meanwhile, since the block may call others.
        calls[slot] = null;
        if (call?.Block != block)
            call = new Call(block, new ulong[bits.Length], new double[block.ResultCount]);
        block.Compute(arguments, call.Results);
        bits.CopyTo(call.Arguments);
        calls[slot] = call;
        return call.Results;
    }

    private sealed record Call(Block Block, ulong[] Arguments, double[] Results);
}
