using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Learns from changes of the gradient the curvature that the information leaves out, which matters where residuals are
/// large.
/// </summary>
internal static class SecantCorrection
{
    /// <summary>In standard errors, a step over which the curvature is taken to be constant.</summary>
    private const double LocalStep = 0.3;

    /// <summary>The correction at the end of the last step, where <paramref name="local"/> was measured.</summary>
    public static Matrix<double> Updated(TrustRegionState last, Quadratic local)
    {
        var size = local.Gradient.Count;
        var none = Matrix<double>.Build.Dense(size, size);
        if (last is not { Step: not null, Gradient: not null, Correction: not null })
            return none;

        var correction = Matrix<double>.Build.DenseOfColumnMajor(size, size, last.Correction);
        var step = Vector<double>.Build.DenseOfArray(last.Step);
        var fall = Vector<double>.Build.DenseOfArray(last.Gradient) - local.Gradient;
        var unexplained = fall - local.Curvature * step;

        // This product is the square of the step's length in standard errors.
        var updated =
            Math.Abs(step * fall) < LocalStep * LocalStep
                ? RankOne(correction, step, unexplained)
                : Sized(correction, step, unexplained, fall);
        return updated.Enumerate().All(double.IsFinite) ? updated : none;
    }

    /// <summary>The symmetric rank-one update, which on a quadratic keeps all that earlier steps have shown.</summary>
    private static Matrix<double> RankOne(Matrix<double> correction, Vector<double> step, Vector<double> unexplained)
    {
        var miss = unexplained - correction * step;
        var isStable = Math.Abs(miss * step) > 1e-8 * miss.PointwiseMultiply(step).L1Norm();
        return isStable ? correction + miss.OuterProduct(miss) / (miss * step) : correction;
    }

    /// <summary>The update of NL2SOL (Dennis, Gay and Welsch 1981), which forgets as the residuals shrink.</summary>
    private static Matrix<double> Sized(
        Matrix<double> correction,
        Vector<double> step,
        Vector<double> unexplained,
        Vector<double> fall
    )
    {
        var shrinkage = Math.Abs(step * unexplained / (step * (correction * step)));
        if (shrinkage < 1)
            correction *= shrinkage;
        if (!(step * fall > 0))
            return correction;

        var miss = unexplained - correction * step;
        var direction = fall / (step * fall);
        var cross = miss.OuterProduct(direction);
        return correction + cross + cross.Transpose() - miss * step * direction.OuterProduct(direction);
    }
}
