using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Follows a profile outward on one side of the estimate, each refit starting from the last. It takes even steps in the
/// depth, the root of twice the drop, which on a parabola is the distance in standard errors.
/// </summary>
/// <param name="held">The model.</param>
/// <param name="atEstimate">The refit at the estimate.</param>
/// <param name="side">−1 or +1.</param>
/// <param name="random">This side's own numbers.</param>
/// <param name="report">Hears of each point.</param>
internal sealed class ProfileWalk(
    HeldParameter held,
    ProfilePoint atEstimate,
    int side,
    RandomStream random,
    Action<ProfilePoint> report
)
{
    private const double Spacing = 0.45;
    private const int MostPoints = 18;
    private const int MostInsertions = 6;

    private readonly RandomSequence streams = new(random);

    /// <summary>From the maximum outward.</summary>
    public List<ProfilePoint> Points { get; } = [atEstimate];

    /// <summary>How far the parameter can go: its bound, or the last value before the likelihood is zero.</summary>
    public double Limit { get; private set; } =
        side < 0 ? held.BoundsAt(atEstimate.Whole).Min : held.BoundsAt(atEstimate.Whole).Max;

    private bool IsNoisy => atEstimate.Error > 0;

    /// <summary>
    /// A step over which the log-likelihood falls a little with the others held still, or null if it never does. That is found
    /// over orders of magnitude, since the estimate may lie on a bound or a plateau.
    /// </summary>
    public double? StepBySlice()
    {
        var bounds = held.BoundsAt(atEstimate.Whole);
        var unit = atEstimate.Value == 0 ? 1e-12 : 1e-3 * Math.Abs(atEstimate.Value);
        double ValueAt(double shift) =>
            bounds.IsBounded
                ? bounds.FromUnconstrained(bounds.ToUnconstrained(atEstimate.Value) + side * shift)
                : atEstimate.Value + side * unit * double.ExpM1(shift);

        var least = 0.03 + 3 * atEstimate.Error;
        var (near, far) = (0.0, double.PositiveInfinity);
        for (var count = 0; count < 25 && near < 64; count++)
        {
            var shift = double.IsFinite(far) ? (near + far) / 2 : Math.Max(2 * near, 0.25);
            if (!bounds.Contains(ValueAt(shift)) && double.IsInfinity(far))
                break;
            var drop =
                atEstimate.LogLikelihood - held.Slice(atEstimate.Whole, ValueAt(shift), streams.Stream())?.LogLikelihood
                ?? double.PositiveInfinity;
            if (drop < least)
                near = shift;
            else if (drop > 0.2 + 2 * least)
                far = shift;
            else
                return Math.Abs(ValueAt(shift) - atEstimate.Value);
        }

        return double.IsFinite(far) ? Math.Abs(ValueAt(far) - atEstimate.Value) : null;
    }

    /// <summary>Goes on until the profile is deep enough, or meets a bound.</summary>
    public void Descend(double step, double deepest)
    {
        // The share of the room to a bound that a step must leave. It falls fast while the log-likelihood does not.
        var kept = 0.25;
        while (Points.Count <= MostPoints && Depth(Points[^1]) < deepest)
        {
            var last = Points[^1];
            var value = last.Value + side * step;
            var limit = held.Limit(last.Whole, value);
            var nearest = limit + kept * (last.Value - limit);
            var isCapped = double.IsFinite(limit) && side * (value - nearest) > 0;
            Limit = limit;
            if (isCapped && nearest == limit)
                break;
            if (Reach(isCapped ? nearest : value, deepest) is not { } next)
                break;

            var deepening = Depth(next) - Depth(last);
            var isLevel = Math.Abs(next.LogLikelihood - last.LogLikelihood) < 0.01 + 2 * next.Error;
            if (isCapped && isLevel && kept < 0.01)
                break;
            kept = isCapped && deepening < Spacing ? kept * kept : 0.25;
            var growth = Math.Clamp(Spacing / Math.Max(deepening, 0.01), IsNoisy ? 0.7 : 0.3, IsNoisy ? 2.5 : 4);
            step = isCapped ? step : growth * Math.Abs(next.Value - last.Value);
        }

        FillGaps(deepest);
    }

    /// <summary>Refits at a value between two points, starting from the inner one.</summary>
    public ProfilePoint? Insert(double value)
    {
        var inner = Points.FindLastIndex(point => side * (value - point.Value) >= 0);
        if (Points[inner].Value == value)
            return Points[inner];
        if (held.Refit(Points[inner].Whole, value, streams.Stream()) is not { } point)
            return null;
        Points.Insert(inner + 1, point);
        report(point);
        return point;
    }

    /// <summary>The value at a share of the way between two points: in ratio where they are near a bound.</summary>
    public double Between(ProfilePoint inner, ProfilePoint outer, double share)
    {
        if (share is 0 or 1)
            return share == 0 ? inner.Value : outer.Value;
        var bounds = held.BoundsAt(inner.Whole);
        return bounds == held.BoundsAt(outer.Whole) && inner != atEstimate
            ? bounds.FromUnconstrained(
                double.Lerp(bounds.ToUnconstrained(inner.Value), bounds.ToUnconstrained(outer.Value), share)
            )
            : double.Lerp(inner.Value, outer.Value, share);
    }

    private double Depth(ProfilePoint point) =>
        Math.Sqrt(2 * Math.Max(atEstimate.LogLikelihood - point.LogLikelihood, 0));

    /// <summary>
    /// Refits at a value, by way of nearer ones where the model fails at the start. Null if it goes on failing, which
    /// is the limit.
    /// </summary>
    private ProfilePoint? Reach(double value, double deepest)
    {
        var tolerance = (IsNoisy ? 0.02 : 1e-4) * Math.Abs(value - atEstimate.Value);
        var step = value - Points[^1].Value;
        while (true)
        {
            var isLast = Math.Abs(step) >= Math.Abs(value - Points[^1].Value);
            var next = Insert(isLast ? value : Points[^1].Value + step);
            if (next is not null && (isLast || Depth(next) >= deepest))
                return next;
            if (next is not null)
                continue;
            step /= 2;
            if (Math.Abs(step) <= tolerance || Points[^1].Value + step == Points[^1].Value)
                break;
        }

        Limit = Points[^1].Value;
        return null;
    }

    /// <summary>Halves the steps that went much deeper than was meant.</summary>
    private void FillGaps(double deepest)
    {
        double Gap(int outer) => Math.Min(Depth(Points[outer]), deepest + 1) - Depth(Points[outer - 1]);
        for (var count = 0; count < MostInsertions && Points.Count > 1; count++)
        {
            var widest = Enumerable.Range(1, Points.Count - 1).MaxBy(Gap);
            if (Gap(widest) < 2 * Spacing || Insert(Between(Points[widest - 1], Points[widest], 0.5)) is null)
                return;
        }
    }
}
