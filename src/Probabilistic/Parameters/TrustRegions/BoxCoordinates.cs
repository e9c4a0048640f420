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

    /// <summary>How far each coordinate moves for a unit of its unconstrained one.</summary>
    public Vector<double> PerUnconstrained =>
        Vector<double>.Build.DenseOfEnumerable(
            origin.Bounds.Zip(origin.Values, (bounds, value) => bounds.Slope(value) / Width(bounds))
        );

    /// <summary>The room between a coordinate and its lower bound, which may be infinite.</summary>
    public double Below(int index) => (origin.Values[index] - origin.Bounds[index].Min) / Width(origin.Bounds[index]);

    public double Above(int index) => (origin.Bounds[index].Max - origin.Values[index]) / Width(origin.Bounds[index]);

    /// <summary>The room to the nearer bound.</summary>
    public double Room(int index) => Math.Min(Below(index), Above(index));

    /// <summary>Whether a parameter is as near a bound as rounding lets it safely come.</summary>
    public bool IsAtPrecision(int index) =>
        Room(index) * Width(origin.Bounds[index]) < Math.Max(1e-13 * Math.Abs(origin.Values[index]), 1e-150);

    /// <summary>Null outside the bounds, and where a prior's arguments are illegal.</summary>
    public Point? At(Vector<double> step) =>
        Inside(() => space.Walk((index, _, bounds) => Carried(index, bounds) + Width(bounds) * step[index]));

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
        if (!space.HasMovingBounds)
            return own.Scaled(Vector<double>.Build.DenseOfEnumerable(origin.Bounds.Select(Width)));

        var perUnconstrained = PerUnconstrained;
        var jacobian = space
            .Jacobian(origin)
            .SubMatrix(0, space.Count, 0, space.Count)
            .MapIndexed((_, column, entry) => entry / perUnconstrained[column]);
        return new Quadratic(own.Gradient * jacobian, jacobian.TransposeThisAndMultiply(own.Curvature * jacobian));
    }

    /// <summary>The exact gradient of a sum of the priors' terms, and their curvature by differences of that.</summary>
    public Quadratic Expand(PointWeighting terms)
    {
        const double Share = 1e-6;
        Vector<double> GradientAt(Point point) =>
            Vector<double>
                .Build.DenseOfArray(space.Gradient(point, terms))
                .PointwiseDivide(new BoxCoordinates(space, point).PerUnconstrained);

        var (gradient, perUnconstrained) = (GradientAt(origin), PerUnconstrained);
        Vector<double> Column(int index)
        {
            var size = origin.Bounds[index].IsBounded ? Room(index) : Math.Max(Math.Abs(origin.Values[index]), 1e-3);
            var shift = Share * size / perUnconstrained[index];
            double[] position =
            [
                .. origin.Unconstrained.Select((entry, other) => other == index ? entry + shift : entry),
            ];
            return Inside(() => space.AtUnconstrained(position)) is { } moved
                ? (gradient - GradientAt(moved)) / (Share * size)
                : 0 * gradient;
        }

        var curvature = Matrix<double>.Build.DenseOfColumnVectors(Enumerable.Range(0, space.Count).Select(Column));
        var local = new Quadratic(gradient, 0.5 * (curvature + curvature.Transpose()));
        return local.IsFinite ? local.Definite() : local;
    }

    private static Point? Inside(Func<Point> find)
    {
        try
        {
            return find() is { IsInside: true } point ? point : null;
        }
        catch (ModelException)
        {
            return null;
        }
    }

    private static double Width(Interval bounds) => bounds.HasMin && bounds.HasMax ? bounds.Max - bounds.Min : 1;

    /// <summary>Where a parameter goes when its bounds move and its coordinate does not.</summary>
    private double Carried(int index, Interval bounds) =>
        bounds == origin.Bounds[index] ? origin.Values[index] : bounds.FromUnconstrained(origin.Unconstrained[index]);
}
