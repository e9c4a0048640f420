using MathNet.Numerics.LinearAlgebra;

namespace Probabilistic.Parameters;

/// <summary>A normal distribution about a mode, and the mass that it suggests.</summary>
internal sealed record LaplaceApproximation(NormalFit Normal, double LogMass)
{
    // A filter's noise hides a small fall. Its wider normal is also a safer place to temper from.
    private const double FallOfEstimate = 6;

    /// <summary>
    /// The axes are the Hessian's where there is a gradient. Their lengths come from the density itself, which holds at a
    /// kink, on a plateau and on a ridge. Null if the point is no mode, as on the way up an unbounded spike.
    /// </summary>
    public static LaplaceApproximation? At(Target target, Evaluation mode)
    {
        var center = mode.Position;
        var axes = Matrix<double>.Build.DenseOfDiagonalArray([
            .. center.Select(entry => 0.01 * Math.Max(Math.Abs(entry), 0.01)),
        ]);
        axes = Stretched(target, mode, axes);
        if (axes is not null && mode.IsExact && PrincipalAxes(target, center, axes) is { } principal)
            axes = Stretched(target, mode, principal);
        if (axes is null)
            return null;

        var factor = axes.Transpose().QR().R.Transpose();
        var normal = new NormalFit(center, [.. factor.ToRowArrays().Select((row, index) => row[..(index + 1)])]);
        return new(normal, mode.LogPosterior + normal.LogVolume + center.Length * Math.Log(Math.Tau) / 2);
    }

    /// <summary>The masses are rough, so the lighter modes get more than their shares.</summary>
    public static MapMixture Mixture(LaplaceApproximation[] modes) =>
        MapMixture.Of(
            modes.Select(mode => (TriangularMap.Of(mode.Normal), Math.Exp((mode.LogMass - modes[0].LogMass) / 2)))
        );

    /// <summary>The square of a position's distance, in sds.</summary>
    public double SquaredDistance(double[] position) => Normal.Whiten(position).Sum(entry => entry * entry);

    private static Matrix<double>? PrincipalAxes(Target target, double[] center, Matrix<double> axes)
    {
        const double Step = 0.01;
        Vector<double>? GradientAt(Vector<double> offset) =>
            target.WithGradientAt(Shifted(center, offset)).Gradient is { } gradient
                ? CreateVector.Dense(gradient)
                : null;
        List<Vector<double>> changes = [];
        foreach (var axis in axes.EnumerateColumns())
            if (GradientAt(-Step * axis) is { } below && GradientAt(Step * axis) is { } above)
                changes.Add((below - above) / (2 * Step));
            else
                return null;

        var precision = axes.TransposeThisAndMultiply(Matrix<double>.Build.DenseOfColumnVectors(changes));
        var eigen = ((precision + precision.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        double[] sds = [.. eigen.EigenValues.Select(value => 1 / Math.Sqrt(Math.Abs(value.Real) + 1e-8))];
        return axes * eigen.EigenVectors * Matrix<double>.Build.DiagonalOfDiagonalArray(sds);
    }

    private static Matrix<double>? Stretched(Target target, Evaluation mode, Matrix<double> axes)
    {
        double[] lengths = [.. axes.EnumerateColumns().Select(axis => Length(target, mode, axis))];
        return lengths.All(double.IsFinite) ? axes * Matrix<double>.Build.DiagonalOfDiagonalArray(lengths) : null;
    }

    /// <summary>The multiple of an axis at which its gentler side has fallen as a normal's does in one sd, or NaN.</summary>
    private static double Length(Target target, Evaluation mode, Vector<double> axis)
    {
        const int MostTries = 40;
        var wanted = mode.IsExact ? 0.5 : FallOfEstimate;
        double LogPosterior(double length) =>
            target.At(Shifted(mode.Position, length * axis), mode.Random).LogPosterior;

        var (shortest, longest, length) = (0.0, double.PositiveInfinity, 1.0);
        for (var attempt = 0; attempt < MostTries; attempt++)
        {
            var fall = mode.LogPosterior - Math.Max(LogPosterior(length), LogPosterior(-length));
            var ratio = Math.Abs(fall) / wanted;
            var isRounding = Shifted(mode.Position, 1e-3 * length * axis).SequenceEqual(mode.Position);
            if (ratio is > 0.5 and < 2 || longest < 1.3 * shortest)
                return isRounding || (fall < 0 && ratio > 0.5 && mode.IsExact)
                    ? double.NaN
                    : length / Math.Sqrt(Math.Clamp(ratio, 0.5, 2));

            (shortest, longest) = ratio < 1 ? (length, longest) : (shortest, length);
            var isBracketed = shortest > 0 && double.IsFinite(longest);
            length = isBracketed ? Math.Sqrt(shortest * longest) : length / Math.Sqrt(Math.Clamp(ratio, 0.02, 50));
        }

        return double.NaN;
    }

    private static double[] Shifted(double[] center, Vector<double> offset) =>
        [.. center.Select((entry, index) => entry + offset[index])];
}
