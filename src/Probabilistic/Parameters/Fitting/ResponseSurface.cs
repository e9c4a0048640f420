using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Climbs a likelihood whose noise cannot be brought down, by regressing it on a quadratic over a region in which it
/// falls by several times that noise. The errors of its estimate include those of the regression.
/// </summary>
internal sealed class ResponseSurface(Objective objective, Point start, RandomStream stream)
{
    private const int MostRounds = 40;

    // Along an axis of the region: the fall as a multiple of the noise, and the longest step.
    private const double WantedFall = 5;
    private const double LongestStep = 2;

    // On a logarithmic scale nothing is a parabola for long.
    private const double WidestLog = 1;

    private readonly RandomSequence random = new(stream);
    private readonly int size = objective.Space.Count;
    private Point centre = start;

    /// <summary>Set once the iterates are done. They have no shape unless a maximum was found.</summary>
    public Findings? Findings { get; private set; }

    private int PairsEachRound => QuadraticRegression.TermsOf(size);

    public IEnumerable<Point> Iterates(double mostWork)
    {
        const int LastRounds = 3;

        double FirstWidth(int index) =>
            centre.Bounds[index].IsBounded ? 0.3 : 0.1 * Math.Max(Math.Abs(centre.Values[index]), 1);
        var axes = Matrix<double>.Build.DenseDiagonal(size, size, FirstWidth);
        LocalShape? shape = null;
        var noise = double.NaN;
        for (var round = 0; round < MostRounds && objective.Work < mostWork && shape is null; round++)
        {
            List<MirroredPair> pairs = [.. Sample(axes, PairsEachRound)];
            var middle = objective.At([centre.Unconstrained, centre.Unconstrained], random.Stream());
            if (pairs.Count < PairsEachRound || !middle.All(double.IsFinite))
            {
                axes /= 2;
                continue;
            }

            // The noise falls as the search goes on, and one pair is a poor measure of it.
            var gap = Math.Abs(middle[0] - middle[1]) / Math.Sqrt(2);
            noise = double.IsNaN(noise) ? gap : 0.5 * (noise + gap);
            pairs.Add(new(Vector<double>.Build.Dense(size), middle[0], middle[1]));
            var (step, stretches, isSettled) = Advice(pairs, noise);
            if (isSettled)
            {
                noise = objective.Repeat(centre.Unconstrained, random.Stream(), runs: 4).Noise;
                pairs.AddRange(Sample(axes, LastRounds * PairsEachRound));
                pairs.AddRange(Sample(0 * axes, 1).Select(pair => pair with { Offset = 0 * pair.Offset }));
                (step, stretches, isSettled) = Advice(pairs, noise);
                shape = isSettled ? ShapeOf(pairs, axes, noise) : null;
            }

            yield return centre = objective.Target.PointAt(Moved(axes * step)) ?? centre;
            axes = Ellipsoid.Limited(
                axes * stretches,
                centre.Bounds.Select(bounds => bounds.IsBounded ? WidestLog : double.PositiveInfinity)
            );
        }

        Findings = new(centre, objective.Repeat(centre.Unconstrained, random.Stream(), runs: 4)) { Shape = shape };
    }

    private static double FallFor(double noise) => Math.Max(WantedFall * noise, 1);

    /// <summary>In units of the fall, so that the wanted curvature is 1. </summary>
    private static Quadratic Regress(List<MirroredPair> pairs, double noise)
    {
        var unit = 2 * FallFor(noise);
        return new QuadraticRegression(
            [.. pairs.Select(pair => new MirroredPair(pair.Offset, pair.Ahead / unit, pair.Behind / unit))],
            noise / unit
        ).Quadratic;
    }

    private static (Vector<double> Step, Matrix<double> Stretches, bool IsSettled) Advice(
        List<MirroredPair> pairs,
        double noise
    )
    {
        var local = Regress(pairs, noise);
        var eigen = local.Curvature.Evd(Symmetricity.Symmetric);
        var (bends, slopes) = (eigen.D.Diagonal(), eigen.EigenVectors.TransposeThisAndMultiply(local.Gradient));
        var along = slopes.MapIndexed(
            (axis, slope) => slope / Math.Max(Math.Max(bends[axis], 0.1), Math.Abs(slope) / LongestStep)
        );

        // An axis along which the search is still under way is not shortened.
        var stretches = bends.MapIndexed(
            (axis, bend) => Math.Abs(along[axis]) > 0.9 * LongestStep ? 1.5 : 1 / Math.Sqrt(Math.Clamp(bend, 0.25, 16)),
            Zeros.Include
        );
        var isSettled = along.InfinityNorm() < 0.6 && bends.All(bend => bend is > 0.25 and < 4);
        return (
            eigen.EigenVectors * along,
            eigen.EigenVectors * Matrix<double>.Build.DenseOfDiagonalVector(stretches),
            isSettled
        );
    }

    private LocalShape ShapeOf(List<MirroredPair> pairs, Matrix<double> axes, double noise)
    {
        var statistical = (2 * FallFor(noise) * Regress(pairs, noise).Curvature).Inverse();
        var offsets = Matrix<double>.Build.DenseOfRowVectors(pairs.Select(pair => pair.Offset));
        var ofSlope = 0.5 * noise * noise * offsets.TransposeThisAndMultiply(offsets).Inverse();
        var covariance = axes * (statistical + statistical * ofSlope * statistical) * axes.Transpose();
        return new(
            [.. Enumerable.Range(0, size)],
            new Quadratic(Vector<double>.Build.Dense(size), covariance.Inverse()),
            ExactCurvature.PrecisionOfInformation
        );
    }

    /// <summary>Each axis, and then directions at random. Pairs at which the model fails are left out.</summary>
    private IEnumerable<MirroredPair> Sample(Matrix<double> axes, int count)
    {
        Vector<double> Offset(int pair) =>
            Vector<double>
                .Build.Dense(size, axis => pair < size ? (axis == pair ? 1 : 0) : random.Normal())
                .Normalize(2);
        Vector<double>[] offsets = [.. Enumerable.Range(0, count).Select(Offset)];
        var heights = objective.At(
            [.. offsets.SelectMany(offset => new[] { Moved(axes * offset), Moved(axes * -offset) })],
            random.Stream()
        );
        return offsets
            .Zip(heights.Chunk(2), (offset, both) => new MirroredPair(offset, both[0], both[1]))
            .Where(pair => double.IsFinite(pair.Ahead + pair.Behind));
    }

    private double[] Moved(Vector<double> step) => [.. centre.Unconstrained.Zip(step, (entry, move) => entry + move)];
}
