namespace Probabilistic.Runs;

/// <summary>When a checkpoint came: after how many checkpoints, and how many draws.</summary>
internal readonly record struct Moment(long Order, long Draws, bool IsDraw);

/// <summary>The values that one name took in a <see cref="PriorRun"/>.</summary>
internal sealed class SiteSeries
{
    private readonly List<Moment> moments = [];
    private readonly List<double> centers = [];

    public List<double> Values { get; } = [];

    /// <summary>For readings: how many have a chance, and not a density.</summary>
    public int Chances { get; set; }

    public int Count => Values.Count;

    public void Add(double value, Moment moment, double? center = null)
    {
        Values.Add(value);
        moments.Add(moment);
        if (center is { } known)
            centers.Add(known);
    }

    public bool Overlaps(SiteSeries other) =>
        moments[0].Order <= other.moments[^1].Order && other.moments[0].Order <= moments[^1].Order;

    /// <summary>
    /// Whether each of these observations is centred on the state's latest value, or on its value of the same index,
    /// which may have been drawn long before or be tracked just after. The state may be clamped on its way to the
    /// sensor.
    /// </summary>
    public bool IsCentredOn(SiteSeries state) =>
        (state.Count == Count && Follows(state.Values))
        || (
            state.moments[0].Order < moments[^1].Order
            && Follows(state.CountsBefore(this).Select(before => before == 0 ? double.NaN : state.Values[before - 1]))
        );

    /// <summary>
    /// A draw lies at the next tick, and anything else at the tick of its own step. Several that share a tick lead up
    /// to it evenly.
    /// </summary>
    public Placement On(SiteSeries clock)
    {
        if (Count == clock.Count)
            return new Placement(Count, Count, 0, null);
        var groups = moments
            .Zip(clock.CountsBefore(this), (moment, before) =>
                before > 0 && !moment.IsDraw && clock.moments[before - 1].Draws == moment.Draws ? before - 1 : before
            )
            .CountBy(tick => tick)
            .ToArray();
        List<double> places = [];
        foreach (var (index, (tick, count)) in groups.Index())
        {
            // Before the first tick and after the last there is no interval to share, so the neighbour's pace goes on.
            var neighbour =
                tick == 0 ? index + 1
                : tick == clock.Count ? index - 1
                : index;
            double pace = neighbour >= 0 && neighbour < groups.Length ? groups[neighbour].Value : 1;
            for (var within = 1; within <= count; within++)
                places.Add(tick == clock.Count ? tick - 1 + within / pace : tick - (count - within) / pace);
        }

        return new Placement(
            clock.Count,
            Count,
            places[0],
            places.Index().All(place => place.Item == places[0] + place.Index) ? null : [.. places]
        );
    }

    /// <summary>For each of the other's visits, how many of these came before it.</summary>
    private IEnumerable<int> CountsBefore(SiteSeries other)
    {
        var before = 0;
        foreach (var moment in other.moments)
        {
            while (before < Count && moments[before].Order < moment.Order)
                before++;
            yield return before;
        }
    }

    private bool Follows(IEnumerable<double> state)
    {
        double? floor = null;
        double? ceiling = null;
        double lowest = double.PositiveInfinity;
        double highest = double.NegativeInfinity;
        foreach (var (center, value) in centers.Zip(state))
        {
            if (!double.IsFinite(value) || !double.IsFinite(center))
                continue;
            if (Math.Abs(value - center) <= 1e-12 * Math.Abs(center))
            {
                lowest = Math.Min(lowest, value);
                highest = Math.Max(highest, value);
            }
            else if (value < center)
            {
                floor ??= center;
                if (center != floor)
                    return false;
            }
            else
            {
                ceiling ??= center;
                if (center != ceiling)
                    return false;
            }
        }

        // Counts agree by chance now and then, most of all at 0.
        var isChance = lowest == highest && (floor is null && ceiling is null ? lowest == 0 : double.IsInteger(lowest));
        return lowest <= highest && !isChance && !(floor > lowest) && !(ceiling < highest);
    }
}
