using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Fitting;

/// <summary>
/// Learns from changes of the gradient the curvature that the information leaves out, which matters where residuals are
/// large. This is the sized update of NL2SOL (Dennis, Gay and Welsch 1981).
/// </summary>
internal static class SecantCorrection
{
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

        // The correction shrinks with the residuals, sooner than updates alone could make it.
        var shrinkage = Math.Abs(step * unexplained / (step * (correction * step)));
        if (shrinkage < 1)
            correction *= shrinkage;
        if (!(step * fall > 0))
            return correction;

        var miss = unexplained - correction * step;
        var direction = fall / (step * fall);
        var cross = miss.OuterProduct(direction);
        var updated = correction + cross + cross.Transpose() - miss * step * direction.OuterProduct(direction);
        return updated.Enumerate().All(double.IsFinite) ? updated : none;
    }
}
