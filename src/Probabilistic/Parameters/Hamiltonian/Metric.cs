using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A linear map from coordinates in which the target is roughly a standard normal.</summary>
/// <param name="Scales">The scale of each coordinate.</param>
/// <param name="Factor">What is left is this lower factor, by rows. It is empty if the metric is diagonal.</param>
internal sealed record Metric(double[] Scales, double[][] Factor)
{
    // A full metric costs the square of the dimensions in each step.
    public const int MostDenseDimensions = 200;
    private const double Ridge = 1e-5;

    public static Metric Of(NormalFit normal) => new([.. normal.Mean.Select(_ => 1.0)], normal.Factor);

    /// <summary>The normal distribution that this metric makes standard.</summary>
    public NormalFit About(double[] mean)
    {
        double[] Row(double scale, int row) =>
            Factor.Length == 0 ? [.. new double[row], scale] : Array.ConvertAll(Factor[row], entry => scale * entry);
        return new NormalFit(mean, [.. Scales.Select(Row)]);
    }

    /// <summary>
    /// For a normal target, the positions' covariance and the inverse of the gradients' are the same matrix. Their
    /// geometric mean is right after few draws, even before those have spread out (Seyboldt, Carlson and Carpenter).
    /// </summary>
    public Metric Adapted(IReadOnlyList<Evaluation> draws)
    {
        var distinct = draws.DistinctBy(draw => draw.LogPosterior).Count();
        var isDense = Scales.Length is > 1 and <= MostDenseDimensions && distinct >= Scales.Length + 5;
        if (!isDense && Factor.Length > 0)
            return Rescaled(draws);
        var scales = ScalesOf(
            [.. draws.Select(draw => draw.Position)],
            [.. draws.Select(draw => draw.Gradient!)],
            Scales
        );
        if (!isDense)
            return new Metric(scales, []);

        var ofPositions = Covariance(draws.Select(draw => draw.Position.Zip(scales, (value, scale) => value / scale)));
        var ofGradients = Covariance(draws.Select(draw => draw.Gradient!.Zip(scales, (value, scale) => value * scale)));
        return new Metric(scales, FactorOfMean(ofPositions, ofGradients));
    }

    public double[] Velocity(double[] momentum)
    {
        var velocity = new double[Scales.Length];
        for (var row = 0; row < velocity.Length; row++)
            velocity[row] = Scales[row] * (Factor.Length == 0 ? momentum[row] : Statistics.Dot(Factor[row], momentum));
        return velocity;
    }

    /// <summary>A gradient in the standard coordinates.</summary>
    public double[] Force(double[] gradient)
    {
        if (Factor.Length == 0)
            return [.. gradient.Zip(Scales, (gradient, scale) => gradient * scale)];
        var force = new double[Scales.Length];
        for (var row = 0; row < force.Length; row++)
        {
            var (entries, scaled) = (Factor[row], Scales[row] * gradient[row]);
            for (var column = 0; column < entries.Length; column++)
                force[column] += entries[column] * scaled;
        }

        return force;
    }

    /// <summary>Too few draws for a whole covariance still give the lengths of the present one's axes.</summary>
    private Metric Rescaled(IReadOnlyList<Evaluation> draws)
    {
        var normal = About(draws[0].Position);
        var lengths = ScalesOf(
            [.. draws.Select(draw => normal.Whiten(draw.Position))],
            [.. draws.Select(draw => Force(draw.Gradient!))],
            [.. Scales.Select(_ => 1.0)]
        );
        return this with
        {
            Factor = [.. Factor.Select(row => row.Zip(lengths, (entry, length) => entry * length).ToArray())],
        };
    }

    private static double[] ScalesOf(double[][] positions, double[][] gradients, double[] former)
    {
        double ScaleOf(double fallback, int index)
        {
            var spread = Statistics.Sd([.. positions.Select(position => position[index])]);
            var scale = Math.Sqrt(spread / Statistics.Sd([.. gradients.Select(gradient => gradient[index])]));
            return double.IsNormal(scale) ? scale
                : double.IsNormal(spread) ? spread
                : fallback;
        }

        return [.. former.Select(ScaleOf)];
    }

    private static Matrix<double> Covariance(IEnumerable<IEnumerable<double>> rows)
    {
        var values = Matrix<double>.Build.DenseOfRows(rows);
        var mean = values.ColumnSums() / values.RowCount;
        var centered = values.MapIndexed((_, column, value) => value - mean[column], Zeros.Include);
        var ridge = Matrix<double>.Build.DenseIdentity(values.ColumnCount) * Ridge;
        return centered.TransposeThisAndMultiply(centered) / values.RowCount + ridge;
    }

    /// <summary>By a QR decomposition of the mean's root, which unlike Cholesky's cannot fail by rounding.</summary>
    private static double[][] FactorOfMean(Matrix<double> ofPositions, Matrix<double> ofGradients)
    {
        if (!double.IsFinite(ofPositions.Trace() + ofGradients.Trace()))
            return [];
        var root = Power(ofGradients, 0.5);
        var rootOfMean = Power(root * ofPositions * root, 0.25) * Power(ofGradients, -0.5);
        var factor = rootOfMean.QR().R.Transpose();
        return [.. factor.ToRowArrays().Select((row, index) => row[..(index + 1)])];
    }

    private static Matrix<double> Power(Matrix<double> matrix, double exponent)
    {
        var eigen = ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        double[] powers =
        [
            .. eigen.EigenValues.Select(value => Math.Pow(Math.Max(value.Real, Ridge * Ridge), exponent)),
        ];
        var scaled = eigen.EigenVectors * Matrix<double>.Build.DiagonalOfDiagonalArray(powers);
        return scaled.TransposeAndMultiply(eigen.EigenVectors);
    }
}
