using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Distinct points with weights that sum to one, held by coordinate.</summary>
internal sealed class WeightedSample
{
    private WeightedSample(double[][] columns, double[] weights)
    {
        var total = weights.Sum();
        Columns = columns;
        Weights = [.. weights.Select(weight => weight / total)];
        EffectiveSize = total > 0 ? 1 / Statistics.Dot(Weights, Weights) : 0;
    }

    public double[][] Columns { get; }

    public double[] Weights { get; }

    /// <summary>The number of equally weighted points that would be worth as much.</summary>
    public double EffectiveSize { get; }

    public int Count => Weights.Length;

    public int Dimensions => Columns.Length;

    public double[] Means => [.. Enumerable.Range(0, Dimensions).Select(Mean)];

    public static WeightedSample Of(IReadOnlyList<double[]> points, IEnumerable<double>? weights = null)
    {
        double[] Column(int coordinate) => [.. points.Select(point => point[coordinate])];
        return new([.. Enumerable.Range(0, points[0].Length).Select(Column)], [.. weights ?? points.Select(_ => 1.0)]);
    }

    public static WeightedSample OfValues(double[] values, double[] weights) => new([values], weights);

    /// <summary>The sample of some of the coordinates.</summary>
    public WeightedSample Of(int[] coordinates) =>
        new([.. coordinates.Select(coordinate => Columns[coordinate])], Weights);

    public double[] Point(int index) => [.. Columns.Select(column => column[index])];

    public double Mean(int coordinate) => Statistics.Dot(Weights, Columns[coordinate]);

    /// <summary>Never zero, so that it can be divided by.</summary>
    public double Sd(int coordinate)
    {
        var mean = Mean(coordinate);
        double[] squares = [.. Columns[coordinate].Select(value => (value - mean) * (value - mean))];
        return Math.Max(Math.Sqrt(Statistics.Dot(Weights, squares)), 1e-13 * Math.Abs(mean) + 1e-150);
    }

    /// <summary>Each weight times a share. Points whose share is negligible are left out.</summary>
    public WeightedSample Part(double[] shares)
    {
        const double Negligible = 1e-3;
        int[] kept = [.. Enumerable.Range(0, Count).Where(index => shares[index] > Negligible)];
        return new(
            [.. Columns.Select(column => kept.Select(index => column[index]).ToArray())],
            [.. kept.Select(index => Weights[index] * shares[index])]
        );
    }

    /// <param name="coordinate">Of which.</param>
    /// <param name="probabilities">In rising order.</param>
    public double[] Quantiles(int coordinate, double[] probabilities)
    {
        double[] values = [.. Columns[coordinate]];
        double[] weights = [.. Weights];
        Array.Sort(values, weights);
        var place = 0;
        var below = weights[0];
        double Next(double probability)
        {
            while (below < probability && place < values.Length - 1)
                below += weights[++place];
            return values[place];
        }

        return [.. probabilities.Select(Next)];
    }

    /// <summary>The same with each coordinate's mean 0 and sd 1.</summary>
    public WeightedSample Standardised() => On(Axes(MapAxis.Plain));

    public MapAxis[] Axes(Func<WeightedSample, int, MapAxis> fit) =>
        [.. Columns.Select((_, coordinate) => fit(this, coordinate))];

    public WeightedSample On(MapAxis[] axes) =>
        new([.. axes.Select(axis => Array.ConvertAll(Columns[axis.Coordinate], axis.ToStandard))], Weights);
}
