namespace Probabilistic;

/// <summary>When a checkpoint came: after how many checkpoints, and how many draws.</summary>
internal readonly record struct Moment(long Order, long Draws, bool IsDraw);

/// <summary>The values that one name took in a <see cref="Rehearsal"/>.</summary>
internal sealed class Visits
{
    private readonly List<Moment> moments = [];
    private readonly List<double> centers = [];

    public List<double> Values { get; } = [];

    public int Count => Values.Count;

    public void Add(double value, Moment moment, double? center = null)
    {
        Values.Add(value);
        moments.Add(moment);
        if (center is { } known) centers.Add(known);
    }

    public bool Overlaps(Visits other) => moments[0].Order <= other.moments[^1].Order && other.moments[0].Order <= moments[^1].Order;

    /// <summary>Whether these observations are centred on the state, which may be tracked just after them, and may be clamped on its way to the sensor.</summary>
    public bool IsCentredOn(Visits state) => IsCentredOn(state, shift: -1) || (!state.moments[0].IsDraw && IsCentredOn(state, shift: 0));

    /// <summary>A draw lies at the next tick, and anything else at the tick of its own step. Several that share a tick lead up to it evenly.</summary>
    public Placement On(Visits clock)
    {
        if (Count == clock.Count) return new Placement(Count, Count, 0, null);
        var groups = moments.Zip(clock.CountsBefore(this), (moment, before) => before > 0 && !moment.IsDraw && clock.moments[before - 1].Draws == moment.Draws ? before - 1 : before)
            .CountBy(tick => tick).ToArray();
        List<double> places = [];
        foreach (var (index, (tick, count)) in groups.Index())
        {
            // Before the first tick and after the last there is no interval to share, so the neighbour's pace goes on.
            var neighbour = tick == 0 ? index + 1 : tick == clock.Count ? index - 1 : index;
            double pace = neighbour >= 0 && neighbour < groups.Length ? groups[neighbour].Value : 1;
            for (var within = 1; within <= count; within++) places.Add(tick == clock.Count ? tick - 1 + within / pace : tick - (count - within) / pace);
        }

        return new Placement(clock.Count, Count, places[0], places.Index().All(place => place.Item == places[0] + place.Index) ? null : [.. places]);
    }

    /// <summary>For each of the other's visits, how many of these came before it.</summary>
    private IEnumerable<int> CountsBefore(Visits other)
    {
        var before = 0;
        foreach (var moment in other.moments)
        {
            while (before < Count && moments[before].Order < moment.Order) before++;
            yield return before;
        }
    }

    private bool IsCentredOn(Visits state, int shift)
    {
        if (!Overlaps(state) && (Count > 1 || state.Count > 1)) return false;
        double? floor = null, ceiling = null;
        double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
        foreach (var (center, before) in centers.Zip(state.CountsBefore(this)))
        {
            if (before + shift < 0 || before + shift >= state.Count || !double.IsFinite(center)) continue;
            var value = state.Values[before + shift];
            if (Math.Abs(value - center) <= 1e-12 * Math.Abs(center)) (lowest, highest) = (Math.Min(lowest, value), Math.Max(highest, value));
            else if (center != (value < center ? floor ??= center : ceiling ??= center)) return false;
        }

        // Counts agree by chance now and then, most of all at 0.
        if (floor is null && ceiling is null) return lowest < highest || (lowest == highest && lowest != 0);
        return lowest < highest && !(floor > lowest) && !(ceiling < highest);
    }
}
