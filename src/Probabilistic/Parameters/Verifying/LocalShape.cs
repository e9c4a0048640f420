using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The objective's gradient and curvature at an estimate, in some coordinates, with the others held.</summary>
internal sealed record LocalShape
{
    /// <param name="coordinates">The coordinates.</param>
    /// <param name="quadratic">The gradient and curvature in them.</param>
    /// <param name="precision">That of the curvature, where its diagonal is 1. Less than this may be none at all.</param>
    public LocalShape(int[] coordinates, Quadratic quadratic, double precision)
    {
        var (scales, values, directions) = quadratic.Decompose();
        var axes = values
            .Index()
            .ToLookup(
                axis => Math.Abs(axis.Item) < precision,
                axis =>
                    directions.Column(axis.Index).PointwiseMultiply(scales)
                    / Math.Sqrt(Math.Max(Math.Abs(axis.Item), precision))
            );
        Coordinates = coordinates;
        Precision = precision;
        Signs = [.. values.Where(value => Math.Abs(value) >= precision).Select(value => Math.Sign(value))];
        Gradient = quadratic.Gradient;
        Axes = [.. axes[false]];
        FlatAxes = [.. axes[true]];
    }

    public int[] Coordinates { get; }

    public Vector<double> Gradient { get; }

    /// <summary>The principal axes, each one standard error long: a square root of the covariance.</summary>
    public Vector<double>[] Axes { get; init; }

    /// <summary>That of the curvature along each, which is 1 at a maximum.</summary>
    public int[] Signs { get; }

    public double Precision { get; }

    /// <summary>Those along which no curvature could be measured, each at the least that its length may be.</summary>
    public Vector<double>[] FlatAxes { get; }

    /// <summary>
    /// Given a parameter's index and how it moves with the coordinates, whether the curvature gives its standard error.
    /// </summary>
    public Func<int, Vector<double>, bool> Holds { get; init; } = (_, _) => true;

    public Vector<double> NewtonStep => Axes.Aggregate(0 * Gradient, (step, axis) => step + axis * Gradient * axis);

    public static double[] Moved(double[] origin, int[] coordinates, Vector<double> step)
    {
        double[] position = [.. origin];
        foreach (var (index, move) in coordinates.Zip(step))
            position[index] += move;
        return position;
    }
}
