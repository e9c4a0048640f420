using Probabilistic.Numerics;
using Probabilistic.Transport;

namespace Probabilistic.Streaming;

/// <summary>
/// Spreads resampled points out again without looking at past readings: each shrinks toward the mean and takes a normal
/// step (Liu and West 2001), of Silverman's width.
/// </summary>
internal static class KernelMove
{
    /// <param name="points">The resampled points.</param>
    /// <param name="shape">The mean and covariance that they had by weight.</param>
    /// <param name="effectiveSize">That of those weights.</param>
    /// <param name="random">The random numbers.</param>
    public static IEnumerable<double[]> Of(
        double[][] points,
        NormalFit shape,
        double effectiveSize,
        RandomSequence random
    )
    {
        var dimensions = shape.Mean.Length;
        var width = Math.Pow(4.0 / (points.Length * (dimensions + 2)), 1.0 / (dimensions + 4));
        var shrinkage = Math.Sqrt(1 - width * width);
        double[] Step(double[] point) =>
            [.. shape.Whiten(point).Select(place => shrinkage * place + width * random.Normal())];
        double[][] moved = [.. points.Select(Step)];

        // The weighted mean is off by about 1/ESS of the variance, and the weighted variance short by as much. With
        // both added, the spread of a long stream levels off at its Monte Carlo error, and does not fall below it.
        var inflation = Math.Sqrt(1 + 2 / effectiveSize);
        var reached = NormalFit.Of(WeightedSample.Of(moved));
        return moved.Select(point => shape.Colour(Array.ConvertAll(reached.Whiten(point), place => inflation * place)));
    }
}
