using System.Numerics;
using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>
/// Systematic resampling of particles put in order first, so that a small change in the weights changes the children
/// little. Any order leaves the estimate unbiased, so the keys are rounded to two digits and sorted by counting, which
/// costs far less than comparisons and their mispredicted branches.
/// </summary>
internal sealed unsafe class SortedSelection(int particles) : Selection
{
    // A digit has about as many values as there are particles, so two particles seldom share both.
    private readonly int digitBits = Math.Clamp(BitOperations.Log2((uint)particles), 4, 12);
    private readonly Table<double> keys = new(1, particles);
    private readonly Table<int> work = new(3, particles);
    private readonly Weights sorted = new(particles);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Choose(Population population, RunNoise noise, int* ancestors)
    {
        var count = particles;
        int* cells = work[0];
        int* order = work[1];
        population.SortKeys(new Span<double>(keys[0], count));
        Round(keys[0], cells, count, 2 * digitBits);
        Sort(cells, order, work[2], count, digitBits);

        double* from = population.Weights.Log;
        double* to = sorted.Log;
        for (var rank = 0; rank < count; rank++)
            to[rank] = from[order[rank]];
        sorted.Normalise();
        SystematicResampler.Resample(sorted, noise.Offset(population.Step), ancestors);
        for (var slot = 0; slot < count; slot++)
            ancestors[slot] = order[ancestors[slot]];
        return true;
    }

    /// <summary>A dead particle's key need not be a number, and then any cell will do.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Round(double* keys, int* cells, int count, int bits)
    {
        double least = double.PositiveInfinity;
        double most = double.NegativeInfinity;
        for (var slot = 0; slot < count; slot++)
            if (double.IsFinite(keys[slot]))
            {
                least = double.MinNative(least, keys[slot]);
                most = double.MaxNative(most, keys[slot]);
            }
        var last = (1 << bits) - 1;
        var scale = last / (most - least);
        for (var slot = 0; slot < count; slot++)
        {
            var place = (keys[slot] - least) * scale;
            cells[slot] = double.IsFinite(place) ? double.ConvertToIntegerNative<int>(place) & last : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sort(int* cells, int* order, int* byLowDigit, int count, int bits)
    {
        var last = (1 << bits) - 1;
        var lows = stackalloc int[2 << bits];
        var highs = lows + (1 << bits);
        new Span<int>(lows, 2 << bits).Clear();
        for (var slot = 0; slot < count; slot++)
        {
            lows[cells[slot] & last]++;
            highs[cells[slot] >> bits]++;
        }

        for (int digit = 0, low = 0, high = 0; digit <= last; digit++)
            (lows[digit], highs[digit], low, high) = (low, high, low + lows[digit], high + highs[digit]);
        for (var slot = 0; slot < count; slot++)
            byLowDigit[lows[cells[slot] & last]++] = slot;
        for (var rank = 0; rank < count; rank++)
            order[highs[cells[byLowDigit[rank]] >> bits]++] = byLowDigit[rank];
    }
}
