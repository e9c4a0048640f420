using System.Runtime.InteropServices;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

internal delegate void ParticleListener(string name, int visit, ReadOnlySpan<double> values, Weights weights);

/// <summary>Reduces weighted particles to the figures that were asked for, for each visit of each name.</summary>
internal sealed unsafe class Summaries(double[] probabilities, int lag = 0)
{
    private (Table<double> Values, int Count) unwrapped;
    private double[] sorted = [];
    private double[] sortedWeights = [];

    /// <summary>How many steps of later observations a summary waits for.</summary>
    public int Lag => lag;

    /// <summary>For each name, rows of mean, sd, then the quantiles.</summary>
    public OrderedDictionary<string, List<double>> Rows { get; } = [];

    /// <summary>Is shown the particles behind each summary. A later call for a visit replaces an earlier one.</summary>
    public ParticleListener? Listener { get; init; }

    public int Width => 2 + probabilities.Length;

    /// <summary>The names whose first value is a random draw, in order of appearance.</summary>
    public List<string> Drawn { get; } = [];

    /// <summary>Notes the first value of a name.</summary>
    public void Open(Report report)
    {
        Rows[report.Name] = [];
        if (report.Kind == ReportKind.Draw)
            Drawn.Add(report.Name);
    }

    /// <summary>The values must be finite wherever the weight is not zero, and readable up to the padding.</summary>
    public void Set(Report report, int visit, double* values, Weights weights)
    {
        if (weights.Total == 0)
            return;
        var name = report.Name;
        if (report.IsAngle)
            values = Unwrapped(values, weights);
        Listener?.Invoke(name, visit, new ReadOnlySpan<double>(values, weights.Count), weights);
        if (!Rows.TryGetValue(name, out var rows))
        {
            rows = [];
            Rows[name] = rows;
        }

        while (rows.Count < (visit + 1) * Width)
            rows.Add(double.NaN);

        Reduce(values, weights, CollectionsMarshal.AsSpan(rows).Slice(visit * Width, Width));
    }

    /// <summary>Gives one row, and keeps nothing.</summary>
    public void Reduce(double* values, Weights weights, Span<double> figures)
    {
        (figures[0], figures[1]) = MeanAndSd(values, weights);
        if (probabilities.Length == 0)
            return;

        var count = Sort(values, weights);
        for (var index = 0; index < probabilities.Length; index++)
            figures[2 + index] = Quantile(probabilities[index], count);
    }

    public static (double Mean, double Sd) MeanAndSd(double* values, Weights weights)
    {
        var work = new Moments(values, weights);
        Lanes.Run(ref work);
        return (work.Mean, work.Sd);
    }

    public double[] Column(string name, int figure) =>
        [.. Enumerable.Range(0, Rows[name].Count / Width).Select(visit => Rows[name][visit * Width + figure])];

    /// <summary>A copy, cut opposite the mean direction. It lasts until the next.</summary>
    public double* Unwrapped(double* angles, Weights weights)
    {
        if (unwrapped.Count < weights.Count)
            unwrapped = (new Table<double>(1, weights.Count), weights.Count);
        var copy = unwrapped.Values[0];
        Columns.Copy(angles, copy, weights.Count);
        Circle.Unwrap(new Span<double>(copy, weights.Count), slot => weights[slot]);
        return copy;
    }

    private double Quantile(double probability, int count)
    {
        var left = probability;
        for (var slot = 0; slot < count - 1; slot++)
        {
            left -= sortedWeights[slot];
            if (!(left > 0))
                return sorted[slot];
        }

        return sorted[Math.Max(count - 1, 0)];
    }

    private int Sort(double* values, Weights weights)
    {
        if (sorted.Length < weights.Count)
        {
            sorted = new double[weights.Count];
            sortedWeights = new double[weights.Count];
        }
        var count = 0;
        for (var slot = 0; slot < weights.Count; slot++)
            if (weights[slot] > 0)
            {
                sorted[count] = values[slot];
                sortedWeights[count] = weights[slot];
                count++;
            }
        Array.Sort(sorted, sortedWeights, 0, count);
        return count;
    }

    /// <summary>One pass about a living particle's value, which keeps the variance from cancelling.</summary>
    private struct Moments(double* values, Weights weights) : ILaneWork
    {
        public double Mean;
        public double Sd;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run<T>()
            where T : struct, ILanes<T>
        {
            T origin = values[weights.Heavy()];
            T first = 0.0;
            T second = 0.0;
            for (var block = 0; block < weights.BlockCount; block++)
            {
                T sums = 0.0;
                T squares = 0.0;
                T scale = weights.Scale(block);
                double* column = values + block * Lanes.Block;
                double* relative = weights.Relative + block * Lanes.Block;
                for (nint slot = 0, length = weights.Length(block); slot < length; slot += T.Count)
                {
                    var weight = T.Load(relative + slot);
                    var gap = (T.Load(column + slot) - origin) & T.Less(0.0, weight);

                    // A product and a sum, since the chain of fused ones would take longer.
                    var term = weight * gap;
                    sums = sums + term;
                    squares = squares + term * gap;
                }

                first = T.MultiplyAdd(scale, sums, first);
                second = T.MultiplyAdd(scale, squares, second);
            }

            var shift = T.Sum(first) / weights.Total;
            Mean = T.Largest(origin) + shift;
            Sd = Math.Sqrt(Math.Max(T.Sum(second) / weights.Total - shift * shift, 0));
        }
    }
}
