using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// The curvature of a noisy or rough objective, by regressing it on a quadratic at points up to about a standard error
/// away. Each round draws them by the last round's curvature. The score's own curvature is only right on average over
/// data sets, and Louis' identity is a small difference of large terms.
/// </summary>
internal sealed class SampledCurvature(
    Objective objective,
    Point origin,
    RepeatedEstimate atEstimate,
    int[] coordinates,
    ProfileCheck profiles,
    RandomStream stream
)
{
    /// <summary>Beyond this the regression has too many terms to solve.</summary>
    public const int MostCoordinates = 60;

    private const int LeastRounds = 3;
    private const int MostRounds = 7;
    private const double WidestLogSd = 2;

    // What one round may do to a curvature.
    private const double MostFlattening = 0.1;
    private const double MostSteepening = 100;

    // Of a variance. Twice this error leaves a standard error within a quarter.
    private const double MostError = 0.25;

    // A point this far from the maximum is over a cliff, or a failed estimate. It says nothing of the curvature, and its
    // square could overflow the regression.
    private const double Cliff = 1e6;

    private readonly RandomSequence random = new(stream);
    private readonly List<MirroredPair> pairs = [];

    private int Size => coordinates.Length;

    /// <summary>In standard errors: well beyond the points of the regression.</summary>
    private double CheckedDistance => atEstimate.Noise == 0 ? 2 : Math.Max(2, 3 * Reach());

    /// <summary>The passes that a measurement usually takes.</summary>
    public static int Passes(int size) => 2 * (LeastRounds + 1) * PairsEachRound(size) + ProfileCheck.Passes * size;

    /// <summary>
    /// From a first guess at a square root of the covariance. Null if the objective has cliffs all about it.
    /// </summary>
    public LocalShape? Measure(Matrix<double> axes, double mostWork)
    {
        for (var round = 1; ; round++)
        {
            axes = Ellipsoid.Limited(axes, coordinates.Select(Limit));
            Sample(axes);
            var isLast = round == MostRounds || (round >= LeastRounds && objective.Work > mostWork);
            if (Regression(axes) is not { } regression)
            {
                if (isLast)
                    return null;
                axes /= 3;
                continue;
            }

            var eigen = regression.Quadratic.Curvature.Evd(Symmetricity.Symmetric);
            var values = eigen.D.Diagonal();
            var isApt = values.Minimum() > 0.4 && values.Maximum() < 2.5;
            var isPrecise = eigen.EigenVectors.EnumerateColumns().Max(regression.ErrorAlong) < 0.5 * MostError;
            if (isLast || (round >= LeastRounds && isApt && isPrecise))
                return Shape(axes, regression, eigen.EigenVectors, values);
            var stretches = values.Map(
                value => 1 / Math.Sqrt(Math.Clamp(value, MostFlattening, MostSteepening)),
                Zeros.Include
            );
            axes = axes * eigen.EigenVectors * Matrix<double>.Build.DenseOfDiagonalVector(stretches);
        }
    }

    private static int PairsEachRound(int size) => Math.Max(40, 2 * QuadraticRegression.TermsOf(size) / 3);

    /// <summary>
    /// In standard errors along each axis: as short as the noise allows, since nothing is quadratic far out. Without
    /// noise the surface is rough, and only its shape over a whole standard error means anything.
    /// </summary>
    private double Reach()
    {
        var wantedError = Math.Min(0.06 * Size / (Size + 1), 0.2 / Math.Sqrt(Size));
        var square = atEstimate.Noise / (wantedError * Math.Sqrt(LeastRounds * PairsEachRound(Size)));
        return atEstimate.Noise == 0 ? 1 : Math.Sqrt(Math.Clamp(square, 0.15, 1.5));
    }

    private double Limit(int index) => origin.Bounds[index].IsBounded ? WidestLogSd : double.PositiveInfinity;

    /// <summary>Pairs on a sphere, and a few at its centre.</summary>
    private void Sample(Matrix<double> axes)
    {
        var radius = Reach() * Math.Sqrt(Size);
        Vector<double> Offset(int pair)
        {
            var direction = Vector<double>.Build.Dense(Size, _ => random.Normal()).Normalize(2);
            return axes * direction * (pair % (2 + Size) == 0 ? 0 : radius);
        }

        Vector<double>[] offsets = [.. Enumerable.Range(0, PairsEachRound(Size)).Select(Offset)];
        var logLikelihoods = objective.At([.. offsets.SelectMany(BothSides)], random.Stream());
        foreach (var (offset, pair) in offsets.Zip(logLikelihoods.Chunk(2)))
            if (pair.All(logLikelihood => Math.Abs(logLikelihood - atEstimate.Mean) < Cliff))
                pairs.Add(new MirroredPair(offset, pair[0], pair[1]));
    }

    private double[][] BothSides(Vector<double> offset) =>
        [
            LocalShape.Moved(origin.Unconstrained, coordinates, offset),
            LocalShape.Moved(origin.Unconstrained, coordinates, -offset),
        ];

    /// <summary>Earlier rounds count too, but for points that have proved to lie far out.</summary>
    private QuadraticRegression? Regression(Matrix<double> axes)
    {
        var inverse = axes.Inverse();
        MirroredPair[] near =
        [
            .. pairs
                .Select(pair => pair with { Offset = inverse * pair.Offset })
                .Where(pair => pair.Offset.L2Norm() < 1.5 * Reach() * Math.Sqrt(Size)),
        ];
        var informative = near.Count(pair => pair.Offset.L2Norm() > 0);
        return informative < PairsEachRound(Size) / 3 ? null : new QuadraticRegression(near, atEstimate.Noise);
    }

    /// <summary>
    /// A curvature below its own error is taken at that error, which then rules out what depends on it.
    /// </summary>
    private LocalShape Shape(
        Matrix<double> axes,
        QuadraticRegression regression,
        Matrix<double> directions,
        Vector<double> values
    )
    {
        var floored = values.MapIndexed(
            (axis, value) => Math.Max(value, Math.Max(regression.ErrorAlong(directions.Column(axis)), 1e-6)),
            Zeros.Include
        );
        var curvature = directions * Matrix<double>.Build.DenseOfDiagonalVector(floored) * directions.Transpose();
        var inverse = axes.Inverse();
        var quadratic = new Quadratic(
            inverse.TransposeThisAndMultiply(regression.Quadratic.Gradient),
            inverse.TransposeThisAndMultiply(curvature * inverse)
        );
        bool Holds(int parameter, Vector<double> sensitivity)
        {
            var inAxes = axes.TransposeThisAndMultiply(sensitivity);
            var profile = curvature.Solve(inAxes);
            var variance = inAxes * profile;
            if (!(regression.ErrorAlong(profile) < MostError * variance))
                return false;

            var move = LocalShape.Moved(
                new double[origin.Unconstrained.Length],
                coordinates,
                axes * profile / Math.Sqrt(variance)
            );
            return profiles.Holds(parameter, Vector<double>.Build.DenseOfArray(move), CheckedDistance);
        }

        return new LocalShape(coordinates, quadratic, ExactCurvature.PrecisionOfInformation) { Holds = Holds };
    }
}
