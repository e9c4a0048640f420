using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Summarises reported values where particles may differ in what they report, and when. Each particle hands in its
/// t-th value of a name when that value is due, with the weight that it has just then, so that one that runs ahead is
/// not judged on later observations. Once no living particle owes that value, those handed in are summarised.
/// </summary>
internal sealed unsafe class CoroutineSummaries(int count, Summaries summaries)
{
    private static readonly Line Finished = new(int.MaxValue, null, null);

    private readonly Dictionary<string, Series> series = new(ReferenceEqualityComparer.Instance);
    private readonly List<Trail> reports = [];
    private readonly Stack<List<Weighted>> sparePools = [];
    private Table<double> values = new(1, count);
    private Weights chosen = new(count);
    private Line[] spare = new Line[count];

    // What resampling has taken out of the log-weights. Put back, it makes weights from different steps comparable.
    private double banked;
    private double logMean;

    public void Resample(int* ancestors)
    {
        banked += logMean;
        foreach (var name in series.Values)
        {
            for (var slot = 0; slot < count; slot++)
                spare[slot] = name.Lines[ancestors[slot]];
            (name.Lines, spare) = (spare, name.Lines);
        }
    }

    public void After(int step, Trail?[] trails, Particle[] particles, double[] weightsBefore, Weights weights)
    {
        logMean = weights.LogMean;
        foreach (var name in series.Values)
            if (name.Tracking is { } tracking && Ends(name, step - 1, slot => DrewFirst(trails[slot])))
                HandInLate(name, tracking, step, weightsBefore);
        foreach (var name in series.Values)
            name.Unconfirmed = name.Provisional < 0 ? 0 : name.Lines.Count(line => line.FirstOwed <= name.Provisional);
        for (var slot = 0; slot < count; slot++)
        {
            reports.Clear();
            Trail.Unroll(trails[slot], reports);
            foreach (var report in reports)
                Take(slot, report, step, weightsBefore[slot]);
        }

        foreach (var name in series.Values)
        {
            if (name.Tracking is not null)
                Ends(name, step, slot => particles[slot].Waiting is not (Checkpoint.Observe or Checkpoint.Track));
            var firstOwed = int.MaxValue;
            for (var slot = 0; slot < count; slot++)
                firstOwed = Math.Min(
                    firstOwed,
                    HandInDue(name, ref name.Lines[slot], step, particles[slot], weights.Log[slot])
                );
            Settle(name, firstOwed, weights);
        }
    }

    private static bool DrewFirst(Trail? trail)
    {
        for (; trail is not null; trail = trail.Previous)
            if (trail.Report.Kind != ReportKind.Track && !trail.AfterObservation)
                return true;
        return false;
    }

    /// <summary>
    /// Ends the step in which a name was tracked, if it has ended for any particle that has the value. Where it goes on
    /// for others, later ones get no longer, so that the states stay filtered when only those others are left.
    /// </summary>
    private bool Ends(Series name, int step, Func<int, bool> hasEnded)
    {
        var tracking = name.Tracking!;
        var (endsForSome, goesOnForSome) = (false, false);
        for (var slot = 0; slot < count; slot++)
        {
            if (name.Lines[slot].Waiting?.Tracking != tracking)
                continue;
            if (hasEnded(slot))
                endsForSome = true;
            else
                goesOnForSome = true;
        }

        if (endsForSome && goesOnForSome)
            name.MostStops = step - tracking.First;
        if (goesOnForSome && !endsForSome && step - tracking.First < name.MostStops)
            return false;
        tracking.Due = step + summaries.Lag;
        name.Tracking = null;
        return true;
    }

    /// <summary>Hands in the values that turn out to have been due before this step.</summary>
    private void HandInLate(Series name, TrackedStep tracking, int step, double[] weightsBefore)
    {
        for (var slot = 0; slot < count && tracking.Due < step; slot++)
        for (var waiting = name.Lines[slot].Waiting; waiting?.Tracking == tracking; waiting = waiting.Previous)
            HandIn(name, waiting.Entry, weightsBefore[slot]);
    }

    private void Take(int slot, Trail report, int step, double logWeightBefore)
    {
        if (!series.TryGetValue(report.Report.Name, out var name))
        {
            name = new Series(report.Report) { Lines = new Line[count] };
            series[name.Name] = name;
            summaries.Open(report.Report);
        }

        ref var line = ref name.Lines[slot];
        var entry = new Entry(line.Visits, report.Value, step, report.Report.IsAngle);
        line.Visits++;
        if (report.Report.Kind == ReportKind.Track)
        {
            line.Waiting = new Waiting(entry, 0, line.Waiting) { Tracking = name.Tracking ??= new TrackedStep(step) };
            return;
        }

        if (line.Open is { } replaced)
        {
            var endedWithLastStep = replaced.Step < step && !report.AfterObservation;
            if (summaries.Lag > 0)
                line.Waiting = new Waiting(replaced, step + summaries.Lag - (endedWithLastStep ? 1 : 0), line.Waiting);
            else
                HandIn(name, replaced, logWeightBefore + report.WeightBefore);
            if (endedWithLastStep && replaced.Visit == name.Provisional)
                name.Unconfirmed--;
        }

        line.Open = entry;
    }

    /// <summary>Returns the first visit that the particle still owes.</summary>
    private int HandInDue(Series name, ref Line line, int step, in Particle particle, double logWeight)
    {
        var isFinished =
            particle.IsFinished || (particle.Waiting is Checkpoint.Boundary boundary && boundary.Closes(name.Name));
        var firstOwed = line.FirstOwed;
        var lastNeeded = (Waiting?)null;
        for (var waiting = line.Waiting; waiting is not null; waiting = waiting.Previous)
        {
            if (waiting.Due == step || (waiting.Due > step && isFinished))
                HandIn(name, waiting.Entry, logWeight);
            if (waiting.Due > step)
                firstOwed = Math.Min(firstOwed, waiting.Entry.Visit);
            if (waiting.Due >= step)
                lastNeeded = waiting;
        }

        // Particles share these links, so only what is overdue for all of them is cut off.
        if (lastNeeded is null)
            line.Waiting = null;
        else
            lastNeeded.Previous = null;
        if (!isFinished)
            return firstOwed;
        if (line.Open is { } last)
            HandIn(name, last, logWeight);
        line = particle.IsFinished ? Finished : new Line(line.Visits, null, null);
        return line.Visits;
    }

    private void HandIn(Series name, Entry entry, double logWeight)
    {
        if (logWeight > double.NegativeInfinity)
            PoolOf(name, entry.Visit).Add(new Weighted(entry.Value, banked + logWeight, entry.IsAngle));
    }

    private List<Weighted> PoolOf(Series name, int visit)
    {
        while (name.Pools.Count <= visit - name.Settled)
            name.Pools.Add(sparePools.TryPop(out var pool) ? pool : []);
        return name.Pools[visit - name.Settled];
    }

    private void Settle(Series name, int firstOwed, Weights weights)
    {
        var due = Math.Min(name.Pools.Count, firstOwed - name.Settled);
        for (var index = 0; index < due; index++)
        {
            if (name.Settled != name.Provisional || name.Unconfirmed > 0)
                Summarise(name, name.Pools[index]);
            name.Pools[index].Clear();
            sparePools.Push(name.Pools[index]);
            name.Settled++;
        }

        name.Pools.RemoveRange(0, due);
        name.Provisional = -1;
        if (summaries.Lag > 0 || firstOwed != name.Settled)
            return;

        // The next step may replace this draw before it observes anything. These weights then hold, without the noise
        // of resampling.
        var pool = PoolOf(name, firstOwed);
        var handedIn = pool.Count;
        for (var slot = 0; slot < count; slot++)
            if (name.Lines[slot].Open is { } open && open.Visit == firstOwed)
                HandIn(name, open, weights.Log[slot]);
        if (pool.Count > handedIn)
            name.Provisional = firstOwed;
        Summarise(name, pool);
        pool.RemoveRange(handedIn, pool.Count - handedIn);
    }

    private void Summarise(Series name, List<Weighted> pool)
    {
        if (pool.Count == 0)
            return;
        if (pool.Count > chosen.Count)
        {
            values = new Table<double>(1, 2 * pool.Count);
            chosen = new Weights(2 * pool.Count);
        }
        var column = values[0];
        var isAngle = true;
        for (var index = 0; index < pool.Count; index++)
        {
            var weighted = pool[index];
            isAngle &= weighted.IsAngle;
            column[index] = weighted.Value;
            chosen.Log[index] = weighted.LogWeight;
        }

        chosen.LogSpan[pool.Count..].Fill(double.NegativeInfinity);
        chosen.Normalise();
        summaries.Set(name.First with { IsAngle = isAngle }, name.Settled, column, chosen);
    }

    private sealed class Series(Report first)
    {
        public Report First => first;

        public string Name => first.Name;

        public required Line[] Lines { get; set; }

        /// <summary>What has been handed in for each visit from <see cref="Settled"/> on.</summary>
        public List<List<Weighted>> Pools { get; } = [];

        public int Settled { get; set; }

        /// <summary>The step of the latest tracked values, until it ends.</summary>
        public TrackedStep? Tracking { get; set; }

        /// <summary>How many of the filter's stops that step may outlast.</summary>
        public int MostStops { get; set; } = int.MaxValue;

        /// <summary>The visit that was summarised ahead of its time in the last step, or −1.</summary>
        public int Provisional { get; set; } = -1;

        /// <summary>How many particles that owed that visit have not replaced it before observing anything.</summary>
        public int Unconfirmed { get; set; }
    }

    /// <summary>
    /// One particle's values of one name: its latest draw, not yet replaced, and those that wait for a known step.
    /// </summary>
    private record struct Line(int Visits, Entry? Open, Waiting? Waiting)
    {
        public readonly int FirstOwed => Open?.Visit ?? Visits;
    }

    private readonly record struct Entry(int Visit, double Value, int Step, bool IsAngle);

    private readonly record struct Weighted(double Value, double LogWeight, bool IsAngle);

    private sealed class Waiting(Entry entry, int due, Waiting? previous)
    {
        public Entry Entry => entry;

        public TrackedStep? Tracking { get; init; }

        public int Due => Tracking?.Due ?? due;

        public Waiting? Previous { get; set; } = previous;
    }
}
