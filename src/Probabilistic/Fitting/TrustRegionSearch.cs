using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

/// <summary>
/// Fisher scoring within a trust region. The information gets a secant correction whenever that foretold the last step
/// better.
/// </summary>
internal sealed class TrustRegionSearch(SearchSetting setting, SearchState state, KalmanVariant variant)
    : Search(setting, state)
{
    private const double SlowGain = 1e-6;
    private const int MostSlowIterations = 10;

    /// <summary>The share of a coordinate's scale that is remembered after an iteration.</summary>
    private const double ScaleMemory = 0.8;

    private readonly ExactObjective objective = new(setting, variant);

    public override string Description =>
        variant == KalmanVariant.Exact
            ? "Trust-region Gauss–Newton on the exact likelihood"
            : $"Trust-region Gauss–Newton on the {variant.ToString().ToLowerInvariant()} Kalman likelihood, approximate";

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
        var scales = Scales(local, model, last.Scales);
        var region = new TrustRegion(objective, box, model, scales);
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
            Scales = [.. scales],
            Step = [.. trial.Step],
            Gradient = [.. local.Gradient],
            Correction = correction.ToColumnMajorArray(),
            IsCorrected = Miss(corrected) < Miss(local),
            SlowIterations = isSlow ? last.SlowIterations + 1 : 0,
        };
        return State.TrustRegion.SlowIterations < MostSlowIterations ? next : End(next);
    }

    /// <summary>
    /// The curvatures, so that units do not matter. A parameter that is losing its effect keeps some of its old scale, or
    /// it would run away (Moré 1978). What all scales lose together, as when an sd grows, is not kept.
    /// </summary>
    private static Vector<double> Scales(Quadratic local, Quadratic model, double[]? last)
    {
        var scales = local.Curvature.Diagonal().PointwiseMaximum(model.Curvature.Diagonal());
        if (last is not null)
        {
            double[] changes = [.. scales.Zip(last, (now, before) => now / before).Where(double.IsFinite).Order()];
            var common = changes.Length == 0 ? 1 : Math.Min(changes[changes.Length / 2], 1);
            scales = scales.PointwiseMaximum(ScaleMemory * common * Vector<double>.Build.DenseOfArray(last));
        }

        // With no curvature to go by, the unit is the step that gains one.
        return scales.Map2((scale, slope) => scale > 0 ? scale : slope * slope, local.Gradient, Zeros.Include);
    }

    private bool LeavesBound(BoxCoordinates from, BoxCoordinates to) =>
        Enumerable.Range(0, Space.Count).Any(index => to.Room(index) > 2 * from.Room(index));

    /// <summary>A stale correction can hide a gain, so only the information alone may end the search.</summary>
    private Point Confirm(Point point, TrustRegionState last)
    {
        State.TrustRegion = new TrustRegionState { Damping = last.Damping, SlowIterations = last.SlowIterations + 1 };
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
