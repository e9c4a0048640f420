using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// Fisher scoring within a trust region. The information gets a secant correction whenever that foretold the last step
/// better.
/// </summary>
internal sealed class TrustRegionSearch(SearchSetting setting, SearchState state, KalmanVariant variant)
    : Search(setting, state)
{
    private const double SlowGain = 1e-3;
    private const int MostSlowIterations = 20;

    private readonly ExactObjective objective = new(setting, variant);

    public override bool KnowsTotal => false;

    public override string Description =>
        variant == KalmanVariant.Exact
            ? "Trust-region Gauss–Newton on the exact likelihood"
            : $"Trust-region Gauss–Newton on the {variant.ToString().ToLowerInvariant()} Kalman likelihood"
                + ", which is approximate";

    /// <summary>
    /// The gradient and the trial steps take about a dozen passes, and the information grows with its size.
    /// </summary>
    public override double Work =>
        Engine.At(Estimate.Values) is ColumnExecutor executor
            ? Done * (12 + Space.Count) * PassCost.OfExact(executor.Recording)
            : 0;

    protected override Point Step(Point current, RandomStream random)
    {
        if (Done == 0)
            objective.RequireStart(current);
        var box = new BoxCoordinates(Space, current);
        if (objective.Expand(box) is not { } local)
            return End(current);

        var last = State.TrustRegion ?? new TrustRegionState();
        var correction = SecantCorrection.Updated(last, local);
        var corrected = local with { Curvature = local.Curvature + correction };
        var model = last.IsCorrected ? corrected.Definite() : local;
        var sizes = Sizes(box, last.Sizes);
        var region = new TrustRegion(objective, box, model, new DampedStep(model, Curvatures(local, model), sizes));
        if (region.Rescale() is { } rescaled)
            return Restart(rescaled);

        var trial = region.Climb(last.Damping);
        if (region.MoveOne(trial?.Gain ?? 0) is { } moved)
            return Restart(moved);
        if (trial?.Point is not { } next || region.IsAtTop())
            return last.IsCorrected ? Confirm(trial?.Point ?? current, last) : End(trial?.Point ?? current);

        double Miss(Quadratic quadratic) => Math.Abs(quadratic.Gain(trial.Step) - trial.Gain);
        var isSlow = trial.Gain < SlowGain && !LeavesBound(box, new BoxCoordinates(Space, next));
        State.TrustRegion = new TrustRegionState
        {
            Damping = trial.Damping,
            Sizes = sizes,
            Step = [.. trial.Step],
            Gradient = [.. local.Gradient],
            Correction = correction.ToColumnMajorArray(),
            IsCorrected = Miss(corrected) < Miss(local),
            SlowIterations = isSlow ? last.SlowIterations + 1 : 0,
        };
        return State.TrustRegion.SlowIterations < MostSlowIterations ? next : End(next);
    }

    /// <summary>With no curvature to go by, a coordinate's unit is the step that gains one.</summary>
    private static Vector<double> Curvatures(Quadratic local, Quadratic model) =>
        local
            .Curvature.Diagonal()
            .PointwiseMaximum(model.Curvature.Diagonal())
            .Map2((curvature, slope) => curvature > 0 ? curvature : slope * slope, local.Gradient, Zeros.Include);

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
        Enumerable.Range(0, Space.Count).Any(index => to.Room(index) > 2 * from.Room(index));

    /// <summary>A stale correction can hide a gain, so only the information alone may end the search.</summary>
    private Point Confirm(Point point, TrustRegionState last)
    {
        State.TrustRegion = new TrustRegionState
        {
            Damping = last.Damping,
            Sizes = last.Sizes,
            SlowIterations = last.SlowIterations + 1,
        };
        return point;
    }

    private Point Restart(Point point)
    {
        State.TrustRegion = null;
        return point;
    }

    private Point End(Point point)
    {
        State.HasConverged = true;
        return point;
    }
}
