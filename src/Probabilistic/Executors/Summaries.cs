namespace Probabilistic;

internal delegate void ParticleListener(string name, int visit, ReadOnlySpan<double> values, Weights weights);

/// <summary>Reduces weighted particles to the figures that were asked for, for each visit of each name.</summary>
internal sealed unsafe class Summaries(double[] probabilities, int lag = 0)
{
    private double[] sorted = [],
        sortedWeights = [];

    /// <summary>How many steps of later observations a summary waits for.</summary>
    public int Lag => lag;

    /// <summary>For each name, rows of mean, sd, then the quantiles.</summary>
    public OrderedDictionary<string, List<double>> Rows { get; } = [];

    /// <summary>Is shown the particles behind each summary. A later call for a visit replaces an earlier one.</summary>
    public ParticleListener? Listener { get; init; }

    public int Width => 2 + probabilities.Length;

    /// <summary>The values must be finite wherever the weight is not zero, and readable up to the padding.</summary>
    public void Set(string name, int visit, double* values, Weights weights)
    {
        if (weights.Total == 0)
            return;
        Listener?.Invoke(name, visit, new ReadOnlySpan<double>(values, weights.Count), weights);
        if (!Rows.TryGetValue(name, out var rows))
            Rows[name] = rows = [];
        while (rows.Count < (visit + 1) * Width)
            rows.Add(double.NaN);

        var work = new Moments(values, weights);
        Lanes.Run(ref work);
        (rows[visit * Width], rows[visit * Width + 1]) = (work.Mean, work.Sd);
        if (probabilities.Length == 0)
            return;

        var count = Sort(values, weights);
        for (var index = 0; index < probabilities.Length; index++)
        {
            var slot = 0;
            for (var left = probabilities[index]; slot < count - 1 && (left -= sortedWeights[slot]) > 0; )
                slot++;
            rows[visit * Width + 2 + index] = sorted[slot];
        }
    }

    public double[] Column(string name, int figure) =>
        [.. Enumerable.Range(0, Rows[name].Count / Width).Select(visit => Rows[name][visit * Width + figure])];

    private int Sort(double* values, Weights weights)
    {
        if (sorted.Length < weights.Count)
            (sorted, sortedWeights) = (new double[weights.Count], new double[weights.Count]);
        var count = 0;
        for (var slot = 0; slot < weights.Count; slot++)
            if (weights[slot] > 0)
                (sorted[count], sortedWeights[count++]) = (values[slot], weights[slot]);
        Array.Sort(sorted, sortedWeights, 0, count);
        return count;
    }

    /// <summary>One pass about a living particle's value, which keeps the variance from cancelling.</summary>
    private struct Moments(double* values, Weights weights) : ILaneWork
    {
        public double Mean,
            Sd;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            T origin = values[weights.Heavy()],
                first = 0.0,
                second = 0.0;
            for (var block = 0; block < weights.BlockCount; block++)
            {
                T sums = 0.0,
                    squares = 0.0,
                    scale = weights.Scale(block);
                double* column = values + block * Lanes.Block,
                    relative = weights.Relative + block * Lanes.Block;
                for (nint slot = 0, length = weights.Length(block); slot < length; slot += T.Count)
                {
                    var weight = T.Load(relative + slot);
                    var gap = (T.Load(column + slot) - origin) & T.Less(0.0, weight);

                    // A product and a sum, since the chain of fused ones would take longer.
                    var term = weight * gap;
                    (sums, squares) = (sums + term, squares + term * gap);
                }

                (first, second) = (T.MultiplyAdd(scale, sums, first), T.MultiplyAdd(scale, squares, second));
            }

            var shift = T.Sum(first) / weights.Total;
            (Mean, Sd) = (
                T.Largest(origin) + shift,
                Math.Sqrt(Math.Max(T.Sum(second) / weights.Total - shift * shift, 0))
            );
        }
    }
}
