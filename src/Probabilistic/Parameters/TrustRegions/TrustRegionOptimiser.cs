using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Fisher scoring within a trust region. The information gets a secant correction whenever that foretold the last step
/// better.
/// </summary>
internal sealed class TrustRegionOptimiser(SmoothObjective objective, ParameterSpace space)
{
    private const double SlowGain = 1e-3;
    private const int MostSlowIterations = 20;
    private const int MostIterations = 30;

    // Damped steps creep along a narrow ridge that bends. Whole ones leave it, and a few more come back much further on.
    private const int IterationsBetweenLeaps = 10;
    private const int StepsOfLeap = 8;

    /// <summary>A short search, which ends once an iteration gains less than <paramref name="tolerance"/>.</summary>
    public Point Maximise(Point from, double tolerance)
    {
        var state = new TrustRegionState { Damping = DampedStep.LeastDamping };
        var value = objective.At(from);
        for (var count = 0; count < MostIterations; count++)
        {
            var (next, after) = Step(from, state);
            var gain = objective.At(next) - value;
            if (after is null || !(gain >= tolerance))
                return next;
            (from, state, value) = (next, after, value + gain);
        }
        return from;
    }

    /// <summary>One iteration. The state that follows is null once there is nothing more to gain.</summary>
    public (Point Point, TrustRegionState? State) Step(Point current, TrustRegionState last)
    {
        var box = new BoxCoordinates(space, current);
        if (objective.Expand(box) is not { } local)
            return (current, null);
        if (last.Iterations % IterationsBetweenLeaps == IterationsBetweenLeaps - 1 && Leap(box, local) is { } leapt)
            return (leapt, new TrustRegionState { Sizes = last.Sizes, Damping = last.Damping });

        var correction = SecantCorrection.Updated(last, local);
        var corrected = local with { Curvature = local.Curvature + correction };
        var model = last.IsCorrected ? corrected.Definite() : local;
        var sizes = Sizes(box, last.Sizes);
        var region = new TrustRegion(objective, box, model, new DampedStep(model, Curvatures(local, model), sizes));
        if (region.Rescale() is { } rescaled)
            return (rescaled, new TrustRegionState());
        var trial = region.Climb(last.Damping);
        if (region.MoveOne(trial?.Gain ?? 0) is { } moved)
            return (moved, new TrustRegionState());

        // A stale correction can hide a gain, so only the information alone may end the search.
        var uncorrected = last with { Step = null, IsCorrected = false, SlowIterations = last.SlowIterations + 1 };
        if (trial?.Point is not { } next || region.IsAtMaximum())
            return (trial?.Point ?? current, last.IsCorrected ? uncorrected : null);

        double Miss(Quadratic quadratic) => Math.Abs(quadratic.Gain(trial.Step) - trial.Gain);
        var isSlow = trial.Gain < SlowGain && !LeavesBound(box, new BoxCoordinates(space, next));
        var state = new TrustRegionState
        {
            Iterations = last.Iterations + 1,
            Damping = trial.Damping,
            Sizes = sizes,
            Step = [.. trial.Step],
            Gradient = [.. local.Gradient],
            Correction = correction.ToColumnMajorArray(),
            IsCorrected = Miss(corrected) < Miss(local),
            SlowIterations = isSlow ? last.SlowIterations + 1 : 0,
        };
        return (next, state.SlowIterations < MostSlowIterations ? state : null);
    }

    /// <summary>With no curvature to go by, a coordinate's unit is the step that gains one.</summary>
    private static Vector<double> Curvatures(Quadratic local, Quadratic model) =>
        local
            .Curvature.Diagonal()
            .PointwiseMaximum(model.Curvature.Diagonal())
            .Map2(
                (curvature, gradient) => curvature > 0 ? curvature : gradient * gradient,
                local.Gradient,
                Zeros.Include
            );

    /// <summary>
    /// The room to a bound, or else the greatest magnitude so far, so that a parameter can cross zero.
    /// </summary>
    private static double[] Sizes(BoxCoordinates box, double[]? last) =>
        [
            .. box.Origin.Values.Select(
                (value, index) =>
                    box.Origin.Bounds[index].IsBounded ? box.Room(index) : Math.Max(Math.Abs(value), last?[index] ?? 0)
            ),
        ];

    private bool LeavesBound(BoxCoordinates from, BoxCoordinates to) =>
        Enumerable.Range(0, space.Count).Any(index => to.Room(index) > 2 * from.Room(index));

    /// <summary>
    /// The watchdog technique (Chamberlain, Powell, Lemaréchal and Pedersen 1982): undamped steps, which may go down at
    /// first. Null unless one ends higher than they began.
    /// </summary>
    private Point? Leap(BoxCoordinates box, Quadratic? local)
    {
        var toBeat = objective.At(box.Origin);
        for (var count = 0; count < StepsOfLeap && local is not null; count++)
        {
            var steps = new DampedStep(local, Curvatures(local, local), Sizes(box, null));
            var point = new TrustRegion(objective, box, local, steps).Boldest();
            var value = objective.At(point);
            if (point is null || double.IsNegativeInfinity(value))
                break;
            if (value > toBeat)
                return count > 0 ? point : null;
            box = new BoxCoordinates(space, point);
            local = objective.Expand(box);
        }
        return null;
    }
}
