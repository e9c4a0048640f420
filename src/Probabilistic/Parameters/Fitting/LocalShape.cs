using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The objective's slope and curvature at an estimate, in some of the coordinates, with the others held.
/// </summary>
/// <param name="Coordinates">The coordinates.</param>
/// <param name="Quadratic">The slope and curvature in them.</param>
/// <param name="Holds">
/// Given a parameter's index and how it moves with those coordinates, whether the curvature gives its standard error.
/// </param>
internal sealed record LocalShape(int[] Coordinates, Quadratic Quadratic, Func<int, Vector<double>, bool> Holds)
{
    public static double[] Moved(double[] origin, int[] coordinates, Vector<double> step)
    {
        double[] unconstrained = [.. origin];
        foreach (var (index, move) in coordinates.Zip(step))
            unconstrained[index] += move;
        return unconstrained;
    }
}
