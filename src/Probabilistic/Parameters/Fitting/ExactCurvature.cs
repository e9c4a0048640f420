using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The curvature of an objective without noise, where it has one.</summary>
/// <param name="probe">The objective.</param>
/// <param name="origin">The estimate.</param>
/// <param name="top">The objective there.</param>
/// <param name="coordinates">Those that may move.</param>
/// <param name="widths">About a standard error of each, with the others held.</param>
internal sealed class ExactCurvature(
    LikelihoodProbe probe,
    Point origin,
    double top,
    int[] coordinates,
    double[] widths
)
{
    // In widths.
    private const double CoarseStep = 0.1;
    private const double FineStep = 0.01;
    private const double GradientStep = 1e-3;

    private const double Agreement = 1.5;

    /// <summary>
    /// Null at a kink, on a staircase or on a rough surface: there the curvature depends on the step that measures it.
    /// </summary>
    public LocalShape? Measure()
    {
        var fine = Bends(FineStep);
        if (!Agree(Bends(CoarseStep), fine))
            return null;
        var quadratic = FromGradients();
        if (quadratic is null || !Agree([.. quadratic.Curvature.Diagonal()], fine))
            quadratic = FromHeights();
        return quadratic is null ? null : new LocalShape(coordinates, quadratic, (_, _) => true);
    }

    /// <summary>
    /// Curvatures that are both slight agree, whatever their ratio: rounding may be all that they show.
    /// </summary>
    private bool Agree(double[] first, double[] second) =>
        Enumerable
            .Range(0, coordinates.Length)
            .All(place =>
            {
                var larger = Math.Max(Math.Abs(first[place]), Math.Abs(second[place]));
                var allowed = (1 - 1 / Agreement) * larger + 1e-3 / Math.Pow(widths[place], 2);
                return larger > 0 && double.IsFinite(larger) && Math.Abs(first[place] - second[place]) <= allowed;
            });

    private double[] Bends(double share)
    {
        var heights = probe.At(Neighbours(share), default);
        return
        [
            .. heights.Chunk(2).Select((pair, place) => (2 * top - pair.Sum()) / Math.Pow(share * widths[place], 2)),
        ];
    }

    /// <summary>A point above and one below in each coordinate.</summary>
    private double[][] Neighbours(double share) =>
        [
            .. coordinates.SelectMany(
                (index, place) =>
                    new[] { share, -share }.Select(by =>
                        LocalShape.Moved(
                            origin.Unconstrained,
                            [index],
                            Vector<double>.Build.Dense(1, by * widths[place])
                        )
                    )
            ),
        ];

    private Quadratic? FromGradients()
    {
        if (!probe.IsExactAt(origin))
            return null;
        double[][] points = [.. Neighbours(GradientStep), origin.Unconstrained];
        var found = Workers.Map(points.Length, probe.Threads, index => GradientAt(points[index]));
        Vector<double>[] gradients = [.. found.OfType<Vector<double>>()];
        if (gradients.Length < points.Length)
            return null;
        var columns = widths.Select(
            (width, place) => (gradients[2 * place + 1] - gradients[2 * place]) / (2 * GradientStep * width)
        );
        var curvature = Matrix<double>.Build.DenseOfColumnVectors(columns);
        return new Quadratic(gradients[^1], 0.5 * (curvature + curvature.Transpose()));
    }

    /// <summary>By the chain rule, with differences for the transform and the prior, which need no pass.</summary>
    private Vector<double>? GradientAt(double[] unconstrained)
    {
        if (probe.GradientAt(unconstrained) is not { } own)
            return null;
        double Slope(int place)
        {
            var step = Vector<double>.Build.Dense(1, GradientStep * widths[place]);
            var above = probe.PointAt(LocalShape.Moved(unconstrained, [coordinates[place]], step));
            var below = probe.PointAt(LocalShape.Moved(unconstrained, [coordinates[place]], -step));
            if (above is null || below is null)
                return double.NaN;
            var change = own.Select((slope, index) => slope * (above.Values[index] - below.Values[index])).Sum();
            return (change + probe.Penalty(above) - probe.Penalty(below)) / (2 * step[0]);
        }

        return Vector<double>.Build.Dense(coordinates.Length, Slope);
    }

    private Quadratic? FromHeights() =>
        Quadratic.ByDifferences(
            step =>
                probe.At(
                    LocalShape.Moved(origin.Unconstrained, coordinates, Vector<double>.Build.DenseOfArray(step)),
                    default
                ),
            new double[coordinates.Length],
            top,
            [.. widths.Select(width => FineStep * width)]
        );
}
