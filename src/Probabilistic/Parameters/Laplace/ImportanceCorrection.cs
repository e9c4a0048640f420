using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Moves a Laplace estimate to the maximum of the true likelihood. With its random numbers held, the correction is a small
/// and smooth function of the parameters. So Newton's method needs only a few differences of it, beside the
/// approximation's own gradient and curvature.
/// </summary>
/// <param name="setting">Its target is the approximation, anchored at the estimate.</param>
/// <param name="random">The importance sampler's numbers.</param>
internal sealed class ImportanceCorrection(SearchSetting setting, RandomStream random)
{
    public const string PoorWeights = "its importance weights are too uneven";

    private const string OtherModes = "the draws have more than one mode";
    private const string BelowFilter = "a particle filter finds more likelihood than lies about the mode of the draws";
    private const string NotSmooth = "the likelihood is not smooth enough";

    private const int MostRounds = 8;

    // In standard errors: the differences, a step after which the curvature still stands, and the longest step.
    private const double Spacing = 0.3;
    private const double ShortStep = 0.2;
    private const double LongestStep = 2;

    // Shares of a unit curvature or slope: a bend that calls for cross terms, and a miss that shows a jump.
    private const double NotableBend = 0.1;
    private const double JumpySlope = 0.25;

    // Work that may always go to less noise, about a tenth of a second, and the most that may go to a tolerable one.
    private const double SpareWork = 5e8;
    private const double MostWork = LikelihoodSearch.StandardWork / 25;

    private readonly Objective plain = new(setting);
    private readonly Objective corrected = new(setting);
    private double tuningWork;
    private double longestMove;

    /// <summary>If it is given, it is neither tuned nor doubted.</summary>
    public ImportanceSize? Size { get; set; }

    public RandomStream Random => random;

    /// <summary>Why the approximation could not be corrected, as a clause.</summary>
    public string? Doubt { get; private set; }

    public double Work => plain.Work + corrected.Work + tuningWork;

    /// <summary>The findings about the corrected estimate, or those that were given if there is a doubt.</summary>
    public Findings Of(Findings approximate, double searchWork)
    {
        if (Size is not null)
            return Climb(approximate) ?? Doubted(approximate, NotSmooth);

        var (evaluations, spare) = (2 * setting.Space.Count + 12, Math.Max(SpareWork, searchWork));
        var tuner = new ImportanceTuner(setting, approximate.Estimate, random.Child(-1));
        if (tuner.HasOtherModes)
            return Doubted(approximate, OtherModes);

        Size = tuner.ForFitting(spare / evaluations, MostWork / evaluations);
        tuningWork = tuner.Work;
        if (Size is null)
            return Doubted(approximate, PoorWeights);

        if (Climb(approximate) is not { } found)
            return Doubted(approximate, NotSmooth);

        var judge = new ImportanceTuner(setting with { Target = plain.Target }, found.Estimate, random.Child(-2));
        var measured = judge.Measure(Size);

        // Where the approximation is far out, rare large weights are likely, and few runs understate the noise.
        var isFarOut = longestMove > 2 * ShortStep && Size.BlockLength == 0;
        var tolerable = isFarOut ? tuner.TolerableNoise / 3 : 2 * tuner.TolerableNoise;
        Doubt =
            measured.Noise > tolerable ? PoorWeights
            : judge.IsBelowFilter(measured, spare / 4) ? BelowFilter
            : null;
        tuningWork += judge.Work;
        if (Doubt is not null)
            return approximate;

        return found with
        {
            AtEstimate = measured,
            Shape = Size.BlockLength > 0 ? WithMonteCarloError(found) : found.Shape,
        };
    }

    /// <summary>
    /// On a long record the held draws move the maximum by a share of its error. Other draws have a slope there, whose
    /// mean square along the axes is twice the variance of that move.
    /// </summary>
    private LocalShape? WithMonteCarloError(Findings found)
    {
        if (found.Shape is not { Axes.Length: > 0 } shape)
            return found.Shape;

        double SlopeAlong(Vector<double> axis, RandomStream draws)
        {
            double[][] ends =
            [
                .. new[] { Spacing, -Spacing }.Select(length =>
                    LocalShape.Moved(found.Estimate.Unconstrained, shape.Coordinates, length * axis)
                ),
            ];
            var heights = corrected.Compare(ends, draws);
            return (heights[0] - heights[1]) / (2 * Spacing);
        }

        var variance =
            shape.Axes.Select((axis, index) => Math.Pow(SlopeAlong(axis, random.Child(-3 - index)), 2)).Average() / 2;
        return double.IsFinite(variance)
            ? shape with
            {
                Axes = Array.ConvertAll(shape.Axes, axis => Math.Sqrt(1 + variance) * axis),
            }
            : shape;
    }

    private Findings Doubted(Findings approximate, string doubt)
    {
        Doubt = doubt;
        return approximate;
    }

    private Findings? Climb(Findings findings)
    {
        Anchor(findings.Estimate);
        if (findings.Shape is not { Axes.Length: > 0 } shape)
            return findings;

        var (point, coordinates) = (findings.Estimate, shape.Coordinates);
        for (var round = 0; round < MostRounds; round++)
        {
            var axes = Matrix<double>.Build.DenseOfColumnVectors(shape.Axes);
            double[] Position(Vector<double> step) => LocalShape.Moved(point.Unconstrained, coordinates, axes * step);
            if (Expand(shape, point, Position) is not var (value, local))
                break;

            var step = local.Ascent(damping: 0);
            step *= Math.Min(1, LongestStep / step.L2Norm());
            longestMove = Math.Max(longestMove, step.InfinityNorm());
            var isLast = step.L2Norm() < ShortStep;
            while (!isLast && step.L2Norm() > 0.01 && !(corrected.At(Position(step), random) > value))
                step /= 2;

            if (plain.Target.PointAt(Position(step)) is not { } next)
                break;

            Anchor(point = next);
            if (isLast || step.L2Norm() <= 0.01)
                return findings with
                {
                    Estimate = point,
                    Better = null,
                    Shape = shape with { Axes = [.. (axes * local.Whitening()).EnumerateColumns()] },
                };

            if (ShapeAt(point, shape) is not { } moved)
                break;

            shape = moved;
        }

        return null;
    }

    private void Anchor(Point point)
    {
        plain.Use(plain.Target.AnchoredAt(point), point);
        corrected.Use(plain.Target.With(Size), point);
    }

    private LocalShape? ShapeAt(Point point, LocalShape earlier)
    {
        var local = plain.SlopeAt(point.Unconstrained).Gradient is { } gradient
            ? new GradientDifferences(plain).Expand(point, gradient, isCentral: true)
            : null;
        return local is null
            ? null
            : new LocalShape(earlier.Coordinates, local.Restricted(earlier.Coordinates), earlier.Precision);
    }

    /// <summary>The corrected objective, with its gradient and curvature along the axes of the approximation.</summary>
    private (double Value, Quadratic Local)? Expand(
        LocalShape shape,
        Point point,
        Func<Vector<double>, double[]> position
    )
    {
        var count = shape.Axes.Length;

        // On a logarithmic scale nothing is a parabola for long.
        double Reach(Vector<double> axis) =>
            axis.Select((move, place) => point.Bounds[shape.Coordinates[place]].IsBounded ? Math.Abs(move) : 0).Max();
        var lengths = Array.ConvertAll(shape.Axes, axis => Spacing / Math.Max(Reach(axis), 1));
        Vector<double> Along(int axis) => Vector<double>.Build.Dense(count, other => other == axis ? lengths[axis] : 0);
        (double Plain, double Correction)[] Measure(Vector<double>[] steps) =>
            Workers.Map(steps.Length, setting.Threads, index => Parts(position(steps[index])));

        var parts = Measure([
            .. Enumerable.Range(0, count).SelectMany(axis => new[] { Along(axis), -Along(axis) }),
            0 * Along(0),
        ]);
        var centre = parts[^1].Correction;
        var (gradient, curvature) = (Vector<double>.Build.Dense(count), Matrix<double>.Build.Dense(count, count));
        var isBent = false;
        for (var axis = 0; axis < count; axis++)
        {
            var (ahead, behind, length) = (parts[2 * axis], parts[2 * axis + 1], lengths[axis]);
            var slope = shape.Gradient * shape.Axes[axis];
            if (!(Math.Abs((ahead.Plain - behind.Plain) / (2 * length) - slope) < JumpySlope))
                return null;

            var bend = (ahead.Correction + behind.Correction - 2 * centre) / (length * length);
            gradient[axis] = slope + (ahead.Correction - behind.Correction) / (2 * length);
            curvature[axis, axis] = shape.Signs[axis] - bend;
            isBent |= Math.Abs(bend) > NotableBend;
        }

        (int Row, int Column)[] pairs =
        [
            .. Enumerable
                .Range(0, isBent ? count : 0)
                .SelectMany(row => Enumerable.Range(0, row).Select(column => (row, column))),
        ];
        foreach (
            var ((row, column), both) in pairs.Zip(
                Measure([.. pairs.Select(pair => Along(pair.Row) + Along(pair.Column))])
            )
        )
            curvature[row, column] = curvature[column, row] =
                (parts[2 * row].Correction + parts[2 * column].Correction - both.Correction - centre)
                / (lengths[row] * lengths[column]);

        var local = new Quadratic(gradient, curvature);
        return local.IsFinite ? (parts[^1].Plain + centre, local) : null;
    }

    private (double Plain, double Correction) Parts(double[] position)
    {
        var whole = corrected.At(position, random);
        var approximate = plain.At(position, default);
        return (approximate, whole - approximate);
    }
}
