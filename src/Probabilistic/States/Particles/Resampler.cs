using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>The four resamplers. None ever picks a particle of zero weight.</summary>
internal sealed unsafe class Resampler(int count)
{
    private Table<double>? scratch;
    private int[] guide = [];

    public void Resample(Resampling scheme, Weights weights, RunNoise noise, int step, int* ancestors)
    {
        if (scheme == Resampling.Systematic)
        {
            SystematicResampler.Resample(weights, noise.Offset(step), ancestors);
            return;
        }

        scratch ??= new Table<double>(2, count);
        double* cumulative = scratch[0];
        double* points = scratch[1];
        var placed = 0;
        var sum = 0.0;
        for (var slot = 0; slot < count; slot++)
        {
            var expected = weights[slot] * count;
            for (; scheme == Resampling.Residual && expected >= 1 && placed < count; expected--)
                ancestors[placed++] = slot;
            sum += expected;
            cumulative[slot] = sum;
        }

        noise.ResamplingUniforms(step, count - placed, points);
        for (var child = 0; scheme == Resampling.Stratified && child < count; child++)
            points[child] = (child + points[child]) / count;
        if (placed < count)
            Invert(cumulative, points, count - placed, ancestors + placed);
    }

    /// <summary>
    /// Finds each point's parent in constant expected time, by a table of where to start looking (Chen and Asau 1974).
    /// </summary>
    private void Invert(double* cumulative, double* points, int children, int* ancestors)
    {
        if (guide.Length == 0)
            guide = new int[count + 1];
        var total = cumulative[count - 1];
        var last = count - 1;
        while (last > 0 && cumulative[last - 1] == total)
            last--;
        for (int cell = 0, parent = 0; cell <= count; cell++)
        {
            while (parent < last && cumulative[parent] <= total * cell / count)
                parent++;
            guide[cell] = parent;
        }

        for (var child = 0; child < children; child++)
        {
            var parent = guide[(int)(points[child] * count)];
            while (parent < last && cumulative[parent] <= total * points[child])
                parent++;
            ancestors[child] = parent;
        }
    }
}
