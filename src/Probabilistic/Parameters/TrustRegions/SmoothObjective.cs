using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A function without noise, for a trust region to climb.</summary>
internal abstract class SmoothObjective(FiniteDifferences differences)
{
    /// <summary>A function that has no derivatives of its own. It is −∞ where the model's arguments are illegal.</summary>
    public static SmoothObjective Of(Func<Point, double> function, FiniteDifferences differences) =>
        new Differenced(function, differences);

    /// <summary>−∞ where the model fails.</summary>
    public abstract double At(Point? point);

    /// <summary>The gradient and a curvature that is never negative, or null if there is no gradient.</summary>
    public virtual Quadratic? Expand(BoxCoordinates box)
    {
        // In units of the room to a bound, the differences that suit a logarithmic scale stay inside.
        var origin = box.Origin;
        var center = Vector<double>.Build.DenseOfArray(origin.Unconstrained);
        var units = center.MapIndexed(
            (index, _) => origin.Bounds[index].IsBounded ? box.Room(index) : 1,
            Zeros.Include
        );
        double Shifted(Vector<double> by) => At(box.At(by.PointwiseMultiply(units)));

        var rough = differences.Expand(
            position => Shifted(Vector<double>.Build.DenseOfArray(position) - center),
            origin,
            At(origin)
        );
        if (rough is null || differences.Steps is not { } steps)
            return null;

        // The gradient decides where the search ends, so it gets shorter differences than the curvature can bear.
        double Derivative(int index)
        {
            var length = steps[index] / 30;
            var derivative = (Shifted(box.Along(index, length)) - Shifted(box.Along(index, -length))) / (2 * length);
            return double.IsFinite(derivative) ? derivative : rough.Gradient[index];
        }

        var local = rough with { Gradient = Vector<double>.Build.Dense(center.Count, Derivative) };
        var inBox = local.Definite().Scaled(1 / units);
        return inBox.IsFinite ? inBox : null;
    }

    private sealed class Differenced(Func<Point, double> function, FiniteDifferences differences)
        : SmoothObjective(differences)
    {
        public override double At(Point? point)
        {
            try
            {
                return point is not null && function(point) is var value && double.IsFinite(value)
                    ? value
                    : double.NegativeInfinity;
            }
            catch (ModelException)
            {
                return double.NegativeInfinity;
            }
        }
    }
}
