using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Steps from a point, in coordinates whose bounds do not move: a parameter's share of its interval, or its distance
/// from its one bound. They are linear in the parameter, so a bound has no plateau before it as it has on the
/// unconstrained scale.
/// </summary>
internal sealed class BoxCoordinates(ParameterSpace space, Point origin)
{
    public Point Origin => origin;

    /// <summary>The room between a coordinate and its lower bound, which may be infinite.</summary>
    public double Below(int index) => (origin.Values[index] - origin.Bounds[index].Min) / Width(origin.Bounds[index]);

    public double Above(int index) => (origin.Bounds[index].Max - origin.Values[index]) / Width(origin.Bounds[index]);

    /// <summary>The room to the nearer bound.</summary>
    public double Room(int index) => Math.Min(Below(index), Above(index));

    /// <summary>Whether a parameter is as near a bound as rounding lets it safely come.</summary>
    public bool IsAtPrecision(int index) =>
        Room(index) * Width(origin.Bounds[index]) < Math.Max(1e-13 * Math.Abs(origin.Values[index]), 1e-150);

    /// <summary>Null outside the bounds, and where a prior's arguments are illegal.</summary>
    public Point? At(Vector<double> step)
    {
        try
        {
            var point = space.Walk((index, _, bounds) => Carried(index, bounds) + Width(bounds) * step[index]);
            return point.IsInside ? point : null;
        }
        catch (ModelException)
        {
            return null;
        }
    }

    public Vector<double> Along(int index, double length) =>
        Vector<double>.Build.Dense(space.Count, other => other == index ? length : 0);

    /// <summary>The step that shifts one parameter by so much on its unconstrained scale.</summary>
    public Vector<double> AlongUnconstrainedScale(int index, double shift)
    {
        var bounds = origin.Bounds[index];
        return Along(
            index,
            (bounds.FromUnconstrained(origin.Unconstrained[index] + shift) - origin.Values[index]) / Width(bounds)
        );
    }

    /// <summary>Turns a quadratic in the parameters' own scale into one in these coordinates.</summary>
    public Quadratic FromOwnScale(Quadratic own)
    {
        var probes = Vector<double>.Build.Dense(space.Count, index => ProbeLength(index, own));
        if (At(probes) is { } probed && probed.Bounds.SequenceEqual(origin.Bounds))
            return own.Scaled(Vector<double>.Build.DenseOfEnumerable(origin.Bounds.Select(Width)));

        var jacobian = Matrix<double>.Build.DenseOfColumnVectors(probes.Select((by, index) => Slopes(index, by)));
        return new Quadratic(own.Gradient * jacobian, jacobian.TransposeThisAndMultiply(own.Curvature * jacobian));
    }

    private static double Width(Interval bounds) => bounds.HasMin && bounds.HasMax ? bounds.Max - bounds.Min : 1;

    /// <summary>Where a parameter goes when its bounds move and its coordinate does not.</summary>
    private double Carried(int index, Interval bounds) =>
        bounds == origin.Bounds[index] ? origin.Values[index] : bounds.FromUnconstrained(origin.Unconstrained[index]);

    /// <summary>A short step away from the nearer bound. No two are in a simple ratio, so that none cancel.</summary>
    private double ProbeLength(int index, Quadratic own)
    {
        var share = 1e-6 * (1 + 0.1 * Math.Sqrt(index));
        if (double.IsFinite(Below(index) + Above(index)))
            return Below(index) < Above(index) ? share : -share;
        var standardError = 1 / Math.Sqrt(own.Curvature[index, index]);
        var size = Math.Max(Math.Abs(origin.Values[index]), double.IsFinite(standardError) ? standardError : 1);
        return origin.Bounds[index].HasMax ? -share * size : share * size;
    }

    /// <summary>How every parameter moves with one coordinate.</summary>
    private Vector<double> Slopes(int index, double length)
    {
        var slopes = Vector<double>.Build.Dense(space.Count);
        if (At(Along(index, length)) is { } moved)
            slopes.MapIndexedInplace((row, _) => (moved.Values[row] - origin.Values[row]) / length, Zeros.Include);
        slopes[index] = Width(origin.Bounds[index]);
        return slopes;
    }
}
