using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Probabilistic.Numerics;

/// <summary>The maximum of a concave quadratic and the integral of its exponential, by one Cholesky factorisation.</summary>
internal sealed class NewtonStep
{
    // What rounding may take from the diagonal, as a share, where coordinates are collinear.
    private const double Rounding = 1e-13;

    // Null if there are no coordinates.
    private readonly Cholesky<double>? factor;

    private NewtonStep(Quadratic local, Cholesky<double>? factor) =>
        (Local, this.factor, Step) = (local, factor, factor?.Solve(local.Gradient) ?? local.Gradient);

    public Quadratic Local { get; }

    public Vector<double> Step { get; }

    public double Gain => factor is null ? 0 : 0.5 * (Step * Local.Gradient);

    public double LogIntegral => Gain - 0.5 * (factor?.DeterminantLn ?? 0) + Step.Count * Special.HalfLogTwoPi;

    /// <summary>Null if it has no maximum. A coordinate with no curvature is given a unit one.</summary>
    /// <param name="local">The quadratic.</param>
    /// <param name="damping">The share by which its diagonal is raised.</param>
    public static NewtonStep? Of(Quadratic local, double damping = Rounding)
    {
        if (local.Gradient.Count == 0)
            return new(local, null);

        var curvature = local.Curvature.Clone();
        curvature.SetDiagonal(curvature.Diagonal().Map(entry => entry > 0 ? (1 + damping) * entry : 1, Zeros.Include));
        try
        {
            return new(local, curvature.Cholesky());
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    /// <summary>That of some coordinates, under the normal distribution whose log-density it is.</summary>
    public Matrix<double> CovarianceOf(int[] coordinates)
    {
        var units = Matrix<double>.Build.Dense(Step.Count, coordinates.Length, (row, column) =>
            row == coordinates[column] ? 1 : 0
        );
        return units.TransposeThisAndMultiply(factor!.Solve(units));
    }
}
