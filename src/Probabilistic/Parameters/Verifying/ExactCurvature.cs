using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The curvature of an objective without noise, where it has one.</summary>
/// <param name="objective">The objective.</param>
/// <param name="origin">The estimate.</param>
/// <param name="atEstimate">The objective there.</param>
/// <param name="coordinates">Those that may move.</param>
/// <param name="widths">About a standard error of each, with the others held.</param>
internal sealed class ExactCurvature(
    Objective objective,
    Point origin,
    double atEstimate,
    int[] coordinates,
    double[] widths
)
{
    /// <summary>With a unit diagonal, the least eigenvalue that rounding leaves in a sum of outer products.</summary>
    public const double PrecisionOfInformation = 1e-13;

    // Differences leave far less, and a Hessian is used only where it is well clear of that.
    private const double PrecisionOfHessian = 1e-7;
    private const double LeastEigenvalue = 100 * PrecisionOfHessian;

    // In widths.
    private const double CoarseStep = 0.1;
    private const double FineStep = 0.01;
    private const double GradientStep = 1e-3;

    private const double Agreement = 1.5;

    /// <summary>Whether the data fix a parameter to so many digits that differences would show only rounding.</summary>
    private bool IsBelowRounding =>
        coordinates
            .Zip(widths)
            .Any(pair => GradientStep * pair.Second < 1e-14 * Math.Abs(origin.Unconstrained[pair.First]));

    /// <summary>
    /// Null at a kink, on a staircase or on a rough surface: there the curvature depends on the step that measures it.
    /// </summary>
    public LocalShape? Measure()
    {
        if (IsBelowRounding && objective.InformationAt(origin) is { } whole)
            return new LocalShape(
                coordinates,
                Part(whole, Vector<double>.Build.Dense(coordinates.Length)),
                PrecisionOfInformation
            );

        var fine = Bends(FineStep);
        if (!Agree(Bends(CoarseStep), fine))
            return null;
        var quadratic = FromGradients();
        if (quadratic is null || !Agree([.. quadratic.Curvature.Diagonal()], fine))
            quadratic = FromValues();
        if (quadratic is null)
            return null;

        var isIllConditioned = quadratic.Decompose().Values.Min(Math.Abs) < LeastEigenvalue;
        return isIllConditioned && FromInformation(quadratic) is { } expected
            ? new LocalShape(coordinates, expected, PrecisionOfInformation)
            : new LocalShape(coordinates, quadratic, PrecisionOfHessian);
    }

    /// <summary>
    /// Curvatures that are both slight agree, whatever their ratio: rounding may be all that they show.
    /// </summary>
    private bool Agree(double[] first, double[] second) =>
        Enumerable
            .Range(0, coordinates.Length)
            .All(place =>
            {
                var larger = Math.Max(Math.Abs(first[place]), Math.Abs(second[place]));
                var allowed = (1 - 1 / Agreement) * larger + 1e-3 / Math.Pow(widths[place], 2);
                return larger > 0 && double.IsFinite(larger) && Math.Abs(first[place] - second[place]) <= allowed;
            });

    private double[] Bends(double share)
    {
        var logLikelihoods = objective.At(Neighbours(share), default);
        return
        [
            .. logLikelihoods
                .Chunk(2)
                .Select((pair, place) => (2 * atEstimate - pair.Sum()) / Math.Pow(share * widths[place], 2)),
        ];
    }

    /// <summary>A point above and one below in each coordinate.</summary>
    private double[][] Neighbours(double share) =>
        [
            .. coordinates.SelectMany(
                (index, place) =>
                    new[] { share, -share }.Select(by =>
                        LocalShape.Moved(
                            origin.Unconstrained,
                            [index],
                            Vector<double>.Build.Dense(1, by * widths[place])
                        )
                    )
            ),
        ];

    private Quadratic? FromGradients()
    {
        double[][] points = [.. Neighbours(GradientStep), origin.Unconstrained];
        var found = Workers.Map(points.Length, objective.Threads, index => GradientAt(points[index]));
        Vector<double>[] gradients = [.. found.OfType<Vector<double>>()];
        if (gradients.Length < points.Length)
            return null;
        var columns = widths.Select(
            (width, place) => (gradients[2 * place + 1] - gradients[2 * place]) / (2 * GradientStep * width)
        );
        var curvature = Matrix<double>.Build.DenseOfColumnVectors(columns);
        return new Quadratic(gradients[^1], 0.5 * (curvature + curvature.Transpose()));
    }

    private Vector<double>? GradientAt(double[] position) =>
        objective.GradientAt(position) is { } whole
            ? Vector<double>.Build.Dense(coordinates.Length, place => whole[coordinates[place]])
            : null;

    /// <summary>
    /// The Fisher information needs no differences, and is singular just where the data leave a direction open. Null
    /// unless it is much like the Hessian, which it need not be for a factor that is no density.
    /// </summary>
    private Quadratic? FromInformation(Quadratic observed)
    {
        if (objective.InformationAt(origin) is not { } whole)
            return null;
        var expected = Part(whole, observed.Gradient);
        return Agree([.. expected.Curvature.Diagonal()], [.. observed.Curvature.Diagonal()]) ? expected : null;
    }

    private Quadratic Part(Matrix<double> whole, Vector<double> gradient) =>
        new Quadratic(whole.Row(0), whole).Restricted(coordinates) with
        {
            Gradient = gradient,
        };

    private Quadratic? FromValues() =>
        Quadratic.ByDifferences(
            step =>
                objective.At(
                    LocalShape.Moved(origin.Unconstrained, coordinates, Vector<double>.Build.DenseOfArray(step)),
                    default
                ),
            new double[coordinates.Length],
            atEstimate,
            [.. widths.Select(width => FineStep * width)]
        );
}
