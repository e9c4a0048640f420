using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Numerics;

/// <summary>
/// A function's slope and curvature at a point. The curvature is minus the Hessian, so it is positive at a maximum.
/// </summary>
internal sealed record Quadratic(Vector<double> Gradient, Matrix<double> Curvature)
{
    public bool IsFinite => Gradient.All(double.IsFinite) && Curvature.Enumerate().All(double.IsFinite);

    /// <summary>
    /// Central differences with the given steps, or null if the function is not finite at one of them.
    /// </summary>
    public static Quadratic? ByDifferences(Func<double[], double> function, double[] at, double value, double[] steps)
    {
        double Shifted(int first, int second, double sign)
        {
            double[] moved = [.. at];
            moved[first] += sign * steps[first];
            if (second != first)
                moved[second] += sign * steps[second];
            return function(moved) - value;
        }

        var gradient = Vector<double>.Build.Dense(at.Length);
        var curvature = Matrix<double>.Build.Dense(at.Length, at.Length);
        var bends = new double[at.Length];
        for (var row = 0; row < at.Length; row++)
        {
            double up = Shifted(row, row, +1);
            double down = Shifted(row, row, -1);
            gradient[row] = (up - down) / (2 * steps[row]);
            bends[row] = up + down;
            curvature[row, row] = -bends[row] / (steps[row] * steps[row]);
            for (var column = 0; column < row; column++)
                curvature[row, column] = curvature[column, row] =
                    (bends[row] + bends[column] - Shifted(row, column, +1) - Shifted(row, column, -1))
                    / (2 * steps[row] * steps[column]);
        }

        return curvature.Enumerate().All(double.IsFinite) ? new Quadratic(gradient, curvature) : null;
    }

    /// <summary>
    /// The curvature with a unit diagonal, in its principal axes, so that parameters of any scale are treated alike.
    /// </summary>
    public (Vector<double> Scales, double[] Values, Matrix<double> Axes) Decompose()
    {
        var scales = Curvature.Diagonal().Map(entry => entry == 0 ? 1 : 1 / Math.Sqrt(Math.Abs(entry)), Zeros.Include);
        var eigen = Curvature
            .MapIndexed(
                (row, column, _) =>
                    0.5 * (Curvature[row, column] + Curvature[column, row]) * (scales[row] * scales[column])
            )
            .Evd(Symmetricity.Symmetric);
        return (scales, [.. eigen.EigenValues.Select(value => value.Real)], eigen.EigenVectors);
    }

    /// <summary>The rise that the quadratic foretells for a step.</summary>
    public double Gain(Vector<double> step) => step * (Gradient - 0.5 * (Curvature * step));

    /// <summary>The same function, in coordinates of which one unit is so long in the present ones.</summary>
    public Quadratic Scaled(Vector<double> units) =>
        new(
            Gradient.PointwiseMultiply(units),
            Curvature.MapIndexed((row, column, entry) => entry * units[row] * units[column])
        );

    /// <summary>With the curvature turned round along each principal axis where it is negative.</summary>
    public Quadratic Definite()
    {
        var (scales, values, axes) = Decompose();
        if (values.Min() >= 0)
            return this;
        var root = axes.MapIndexed((row, axis, entry) => entry * Math.Sqrt(Math.Abs(values[axis])) / scales[row]);
        return this with { Curvature = root.TransposeAndMultiply(root) };
    }

    public Quadratic Restricted(int[] coordinates) =>
        new(
            Vector<double>.Build.Dense(coordinates.Length, row => Gradient[coordinates[row]]),
            Matrix<double>.Build.Dense(coordinates.Length, coordinates.Length, (row, column) =>
                Curvature[coordinates[row], coordinates[column]]
            )
        );

    /// <summary>
    /// Columns that are one standard error long, along the principal axes: a square root of the covariance.
    /// </summary>
    public Matrix<double> Whitening()
    {
        var (scales, values, axes) = Decompose();
        return axes.MapIndexed(
            (row, axis, entry) => entry * scales[row] / Math.Sqrt(Math.Max(Math.Abs(values[axis]), 1e-7))
        );
    }

    /// <summary>
    /// The Newton step, with the curvature made definite and <paramref name="damping"/> added to its unit diagonal.
    /// </summary>
    public Vector<double> Ascent(double damping)
    {
        var (scales, values, axes) = Decompose();
        var along = axes.TransposeThisAndMultiply(Gradient.PointwiseMultiply(scales))
            .MapIndexed((axis, slope) => slope / (Math.Abs(values[axis]) + damping));
        return (axes * along).PointwiseMultiply(scales);
    }
}
