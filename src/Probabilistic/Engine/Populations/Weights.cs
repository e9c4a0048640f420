using System.Numerics;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// The particles' weights. Each block is exponentiated against its own maximum while it is still in the cache, and
/// the blocks are then combined in order, so the sums do not depend on the number of threads.
/// </summary>
internal sealed unsafe class Weights
{
    private readonly Table<double> table;
    private readonly (double Top, double Sum, double Squares)[] blocks;
    private readonly double[] scales;
    private readonly double[] below;

    public Weights(int count, int threads = 1)
    {
        Count = count;
        WorkerCount = Workers.For(count, threads);
        table = new Table<double>(2, count);
        Log = table[0];
        Relative = table[1];
        blocks = new (double, double, double)[Lanes.Blocks(count)];
        scales = new double[blocks.Length];
        below = new double[blocks.Length + 1];
    }

    public int Count { get; }

    public int WorkerCount { get; }

    public int BlockCount => blocks.Length;

    public double* Log { get; }

    public Span<double> LogSpan => new(Log, Count);

    /// <summary>Each weight as a share of the largest in its block.</summary>
    public double* Relative { get; }

    /// <summary>The sum of the weights, as shares of the largest of all.</summary>
    public double Total => below[^1];

    /// <summary>The log of the mean weight: −∞ when every particle is dead.</summary>
    public double LogMean { get; private set; }

    public double Ess { get; private set; }

    /// <summary>Whether next to none of a fair number of particles carry the weight.</summary>
    public bool HasCollapsed => IsCollapsed(Ess, Count);

    public double this[int slot] => Relative[slot] * scales[slot / Lanes.Block] / Total;

    public static bool IsCollapsed(double ess, int count) =>
        count >= 10 && ess > 0 && ess < Math.Max(1.5, 0.002 * count);

    /// <summary>What turns a block's <see cref="Relative"/> weights into terms of <see cref="Total"/>.</summary>
    public double Scale(int block) => scales[block];

    /// <summary>The part of <see cref="Total"/> that lies before a block.</summary>
    public double Below(int block) => below[block];

    public bool IsAlive(int slot) => Log[slot] > double.NegativeInfinity;

    public int Length(int block) => Math.Min(Lanes.Block, Count - block * Lanes.Block);

    /// <summary>
    /// Takes in a block's new log-weights. False if one is NaN or +∞, and the block is then not ready.
    /// </summary>
    public bool Close(int block)
    {
        int start = block * Lanes.Block;
        int length = Length(block);
        for (var slot = length; slot < Lanes.Pad(length); slot++)
            Log[start + slot] = double.NegativeInfinity;
        var work = new Exponentiate(Log + start, Relative + start, length);
        Lanes.Run(ref work);
        blocks[block] = work.Result;
        return !double.IsNaN(work.Result.Top);
    }

    /// <summary>Combines the closed blocks.</summary>
    public void Combine()
    {
        double top = double.NegativeInfinity;
        double squares = 0;
        foreach (var block in blocks)
            top = double.MaxNative(top, block.Top);
        for (var index = 0; index < blocks.Length; index++)
        {
            var scale = blocks[index].Top == top ? 1 : Math.Exp(blocks[index].Top - top);
            scales[index] = scale;
            below[index + 1] = below[index] + scale * blocks[index].Sum;
            squares += scale * scale * blocks[index].Squares;
        }

        LogMean = top + Math.Log(Total / Count);
        Ess = Total > 0 ? Total * Total / squares : 0;
    }

    /// <summary>Takes in all of <see cref="Log"/> at once.</summary>
    public void Normalise()
    {
        for (var block = 0; block < blocks.Length; block++)
            if (!Close(block))
                throw new ModelException(
                    "A particle's weight is not a number. Check the model's densities, and any proposal, for NaN."
                );
        Combine();
    }

    /// <summary>The same, where a particle that is dead already may hold NaN.</summary>
    public void NormaliseLegal()
    {
        foreach (ref var logWeight in LogSpan)
            if (!Faults.IsLegalWeight(logWeight))
                logWeight = double.NegativeInfinity;
        Normalise();
    }

    /// <summary>Takes the shares of as many other weights, but not their logs.</summary>
    public void CopyShares(Weights other)
    {
        Columns.Copy(other.Relative, Relative, Lanes.Pad(Count));
        other.scales.CopyTo(scales, 0);
        other.below.CopyTo(below, 0);
    }

    /// <summary>The slot at a share of the total weight: never one whose weight is zero.</summary>
    public int Pick(double uniform)
    {
        var point = uniform * Total;
        var block = 0;
        while (below[block + 1] <= point && below[block + 1] < Total)
            block++;
        var left = (point - below[block]) / scales[block];
        int slot = block * Lanes.Block;
        int last = LastLiving(block);
        for (; slot < last; slot++)
        {
            left -= Relative[slot];
            if (!(left >= 0))
                break;
        }

        return slot;
    }

    /// <summary>A slot of the largest weight.</summary>
    public int Heavy()
    {
        var block = Array.IndexOf(scales, 1);
        return block * Lanes.Block
            + new Span<long>(Relative + block * Lanes.Block, Length(block)).IndexOf(BitConverter.DoubleToInt64Bits(1));
    }

    /// <summary>The share of the total weight that lies before a slot.</summary>
    public double ShareBefore(int slot)
    {
        var block = slot / Lanes.Block;
        var sum = 0.0;
        for (var other = block * Lanes.Block; other < slot; other++)
            sum += Relative[other];
        return (below[block] + sum * scales[block]) / Total;
    }

    /// <summary>The share of the total weight that lies in a range of slots.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ShareOf(int first, int end)
    {
        var sum = 0.0;
        while (first < end)
        {
            var block = first / Lanes.Block;
            var length = Math.Min(end, (block + 1) * Lanes.Block) - first;
            sum += scales[block] * (length == Lanes.Block ? blocks[block].Sum : Sum(Relative + first, length));
            first += length;
        }

        return sum / Total;
    }

    /// <summary>The last slot with weight, in a block that has one.</summary>
    public int LastLiving(int block)
    {
        var slot = block * Lanes.Block + Length(block) - 1;
        while (Relative[slot] == 0)
            slot--;
        return slot;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Sum(double* values, int count)
    {
        var sums = Vector<double>.Zero;
        var slot = 0;
        for (; slot + Vector<double>.Count <= count; slot += Vector<double>.Count)
            sums += Vector.Load(values + slot);
        var sum = Vector.Sum(sums);
        for (; slot < count; slot++)
            sum += values[slot];
        return sum;
    }

    private struct Exponentiate(double* log, double* relative, int count) : ILaneWork
    {
        public (double Top, double Sum, double Squares) Result;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            var length = count;
            double* source = log;
            double* destination = relative;
            T tops = double.NegativeInfinity;
            T legal = T.Word(ulong.MaxValue);
            for (var slot = 0; slot < length; slot += T.Count)
            {
                var logs = T.Load(source + slot);
                tops = T.Select(T.Less(tops, logs), logs, tops);
                legal &= T.Less(logs, double.PositiveInfinity);
            }

            Result.Top = double.NaN;
            if (!LaneMath.All(legal))
                return;

            var top = T.Largest(tops);
            T sums = 0.0;
            T squares = 0.0;
            T shift = top;
            for (var slot = 0; slot < length; slot += T.Count)
            {
                var weight = LaneMath.Exp(T.Load(source + slot) - shift);
                weight.Store(destination + slot);
                sums += weight;
                squares = T.MultiplyAdd(weight, weight, squares);
            }

            Result = (top, T.Sum(sums), T.Sum(squares));
        }
    }
}
