using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>
/// What a <see cref="PredictiveRun"/> keeps, by name. Each reading that it passes puts that name's earlier values in
/// the past. A state is kept where it comes after the last reading of the model, of its record, or of its series.
/// </summary>
internal sealed class KeptValues
{
    private readonly OrderedDictionary<(string Name, bool IsObserved), RunSeries> series = [];
    private readonly Dictionary<Site, RunSeries> observedSites = [];
    private readonly Dictionary<string, Site> drawnSites = [];

    // The states that have had a value since the latest reading, and those that had when their record ended.
    private readonly HashSet<RunSeries> open = [];
    private readonly HashSet<RunSeries> closed = [];
    private int readings;
    private int order;
    private int lastReadingStep;

    public IEnumerable<RunSeries> Series => series.Values.Where(one => one.Values.Count > 0);

    /// <summary>The step of the first kept value, if readings come in later steps.</summary>
    public int? EarlyStep => FirstStep < lastReadingStep ? FirstStep : null;

    /// <summary>That of the first kept value.</summary>
    public int? FirstStep => Series.Min(one => (int?)one.From.Step);

    public KeptValues Copy()
    {
        var copies = series.Values.ToDictionary(one => one, one => one.Copy());
        var copy = new KeptValues
        {
            readings = readings,
            order = order,
            lastReadingStep = lastReadingStep,
        };
        foreach (var (key, one) in series)
            copy.series[key] = copies[one];
        foreach (var (site, one) in observedSites)
            copy.observedSites[site] = copies[one];
        foreach (var (name, site) in drawnSites)
            copy.drawnSites[name] = site;
        copy.open.UnionWith(open.Select(one => copies[one]));
        copy.closed.UnionWith(closed.Select(one => copies[one]));
        return copy;
    }

    public RunSeries? Find(string name, bool isObserved) => series.GetValueOrDefault((name, isObserved));

    /// <summary>
    /// The Condition handler leaves a draw where a reading is missing, and such a draw belongs among the readings.
    /// </summary>
    public void AddState(Site site, double value, int step, bool isAngle = false)
    {
        if (observedSites.TryGetValue(site, out var observed))
        {
            observed.IsAngle = isAngle;
            observed.Add(value, double.NaN, Now(step));
            return;
        }

        var state = Named(site.Name, isObserved: false);
        if (open.Add(state))
            state.Forget();
        state.IsAngle = isAngle;
        drawnSites.TryAdd(site.Name, site);
        state.Add(value, double.NaN, Now(step));
    }

    public RunSeries AddObservation(Site site, double value, double reading, int step)
    {
        var observed = ObservationAt(site);
        observed.Add(value, reading, Now(step));
        return observed;
    }

    public void PassReading(Site site, int step)
    {
        ObservationAt(site).Pass();
        open.Clear();
        readings++;
        lastReadingStep = step;
    }

    public void EndRecord(Checkpoint.Boundary boundary) =>
        closed.UnionWith(open.Where(state => boundary.Closes(state.Name)));

    /// <summary>Forgets the states that lie in the past.</summary>
    public void End()
    {
        // A series in the middle of the model has its whole forecast between two readings.
        var tails = Series
            .Where(one => one is { IsObserved: true, First: > 0 } && one.From.Readings == one.To.Readings)
            .ToLookup(one => one.To.Readings, one => one.To.Order);

        // What is first drawn after a series' last missing reading belongs to the next series.
        bool IsInTail(RunSeries state) =>
            tails[state.From.Readings].Any(end => state.First > 0 || state.From.Order < end);

        foreach (var state in series.Values.Where(one => !one.IsObserved))
            if (!open.Contains(state) && !closed.Contains(state) && !IsInTail(state))
                state.Forget();
    }

    private RunTime Now(int step) => new(step, readings, order++);

    private RunSeries Named(string name, bool isObserved)
    {
        if (series.TryGetValue((name, isObserved), out var known))
            return known;
        var added = new RunSeries(name) { Readings = isObserved ? [] : null };
        series[(name, isObserved)] = added;
        return added;
    }

    private RunSeries ObservationAt(Site site)
    {
        if (observedSites.TryGetValue(site, out var known))
            return known;
        var wasConditioned = drawnSites.GetValueOrDefault(site.Name) == site && !series.ContainsKey((site.Name, true));
        if (wasConditioned && series.Remove((site.Name, false), out var drawn))
        {
            drawn.Readings = [.. Missing(drawn.Values.Count)];
            series[(site.Name, true)] = drawn;
        }

        var observed = Named(site.Name, isObserved: true);
        observedSites[site] = observed;
        return observed;
    }
}
