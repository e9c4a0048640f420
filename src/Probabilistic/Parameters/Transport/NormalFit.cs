using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The normal distribution with a sample's mean and covariance.</summary>
/// <param name="Mean">The mean.</param>
/// <param name="Factor">The covariance's lower factor, by rows that end at the diagonal.</param>
internal sealed record NormalFit(double[] Mean, double[][] Factor)
{
    // A coordinate that the others settle exactly is left this share of its variance.
    private const double LeastShare = 1e-13;

    /// <summary>The log of the factor's determinant.</summary>
    public double LogVolume => Factor.Sum(row => Math.Log(Math.Abs(row[^1])));

    public static NormalFit Of(WeightedSample sample)
    {
        var mean = sample.Means;
        double[] roots = [.. sample.Weights.Select(Math.Sqrt)];
        double[] Deviations(double[] column, int coordinate) =>
            [.. column.Select((value, index) => (value - mean[coordinate]) * roots[index])];
        double[][] deviations = [.. sample.Columns.Select(Deviations)];

        // MathNet's Cholesky throws on a singular covariance, which a small or collapsed sample has.
        var factor = new double[mean.Length][];
        for (var row = 0; row < mean.Length; row++)
        {
            var own = factor[row] = new double[row + 1];
            for (var column = 0; column < row; column++)
            {
                var covariance = Statistics.Dot(deviations[row], deviations[column]);
                var explained = Statistics.Dot(own.AsSpan(0, column), factor[column]);
                own[column] = (covariance - explained) / factor[column][column];
            }

            var variance = Math.Pow(sample.Sd(row), 2);
            own[row] = Math.Sqrt(Math.Max(variance - Statistics.Dot(own, own), LeastShare * variance));
        }

        return new(mean, factor);
    }

    /// <summary>The coordinates in which this distribution is standard.</summary>
    public double[] Whiten(double[] point)
    {
        var whitened = new double[Mean.Length];
        for (var row = 0; row < whitened.Length; row++)
        {
            var explained = Statistics.Dot(whitened.AsSpan(0, row), Factor[row]);
            whitened[row] = (point[row] - Mean[row] - explained) / Factor[row][row];
        }

        return whitened;
    }

    /// <summary>The point with those coordinates.</summary>
    public double[] Colour(double[] whitened) =>
        [.. Mean.Select((mean, row) => mean + Statistics.Dot(Factor[row], whitened))];

    /// <summary>Two points for each dimension, which have this mean, and this covariance times a width squared.</summary>
    public double[][] SigmaPoints(double width)
    {
        double[] Along(int axis, double distance) =>
            Colour([.. Mean.Select((_, index) => index == axis ? distance : 0)]);
        var reach = width * Math.Sqrt(Mean.Length);
        return
        [
            .. Enumerable.Range(0, Mean.Length).SelectMany(axis => new[] { Along(axis, reach), Along(axis, -reach) }),
        ];
    }

    /// <summary>At each point, up to a constant that depends on the dimensions alone.</summary>
    public double[] LogDensities(double[][] points)
    {
        var logVolume = LogVolume;
        return [.. points.Select(Whiten).Select(whitened => -0.5 * Statistics.Dot(whitened, whitened) - logVolume)];
    }
}
