namespace Probabilistic;

/// <summary>
/// Summarises reported values where particles may differ in what they report, and when. The t-th value of a name is
/// summarised over the particles that have one, once every living particle has gone past it or finished.
/// </summary>
internal sealed unsafe class CoroutineSummaries(int count, Summaries summaries)
{
    private readonly Dictionary<string, Series> series = new(ReferenceEqualityComparer.Instance);
    private readonly Table<double> values = new(1, count);
    private readonly Weights chosen = new(count);
    private readonly List<Trail> reports = [];
    private Entry?[] spare = new Entry?[count];

    public void Resample(int* ancestors)
    {
        foreach (var name in series.Values)
        {
            for (var slot = 0; slot < count; slot++) spare[slot] = name.Latest[ancestors[slot]];
            (name.Latest, spare) = (spare, name.Latest);
        }
    }

    public void After(int step, Trail?[] trails, Particle[] particles, double[] weightsBefore, Weights weights)
    {
        for (var slot = 0; slot < count; slot++)
        {
            reports.Clear();
            Trail.Unroll(trails[slot], reports);
            foreach (var report in reports) Append(slot, report, step);
        }

        foreach (var (name, entries) in series)
        {
            while (IsSettled(entries, step, particles, weights)) Summarise(name, entries, entries.Settled++, step, weightsBefore, weights);

            // The newest draw may turn out to be settled by the next step's first draw. By then these weights are gone.
            if (!entries.IsTracked && summaries.Lag == 0 && Summarise(name, entries, entries.Settled, step, null, weights)) entries.Provisional = (entries.Settled, step);
            foreach (var latest in entries.Latest)
                if (Find(latest, entries.Settled) is { } oldest) oldest.Previous = null;
                else latest?.Previous = null;
        }
    }

    private static Entry? Find(Entry? entry, int visit)
    {
        while (entry?.Visit > visit) entry = entry.Previous;
        return entry?.Visit == visit ? entry : null;
    }

    private void Append(int slot, Trail report, int step)
    {
        var name = report.Report.Name;
        if (!series.TryGetValue(name, out var entries))
        {
            series[name] = entries = new Series { Latest = new Entry?[count], IsTracked = report.Report.Kind == ReportKind.Track };
            summaries.Rows[name] = [];
        }

        var previous = entries.Latest[slot];
        entries.Latest[slot] = new Entry(report.Value, report.WeightBefore, report.AfterObservation, (previous?.Visit ?? -1) + 1, step) { Previous = previous };
    }

    private bool IsSettled(Series entries, int step, Particle[] particles, Weights weights)
    {
        var exists = false;
        var due = entries.IsTracked || summaries.Lag == 0 ? step - summaries.Lag : step + 1 - summaries.Lag;
        for (var slot = 0; slot < count; slot++)
        {
            if (double.IsNegativeInfinity(weights.Log[slot])) continue;
            if (!particles[slot].IsFinished && !(Find(entries.Latest[slot], entries.Settled + (entries.IsTracked ? 0 : 1))?.Step <= due)) return false;
            exists |= entries.Latest[slot]?.Visit >= entries.Settled;
        }

        return exists;
    }

    /// <summary>With <paramref name="weightsBefore"/>, a draw that was replaced in this step does not see what was observed after that.</summary>
    private bool Summarise(string name, Series entries, int visit, int step, double[]? weightsBefore, Weights weights)
    {
        var early = weightsBefore is not null && !entries.IsTracked && summaries.Lag == 0;
        var provisionalHolds = early && entries.Provisional == (visit, step - 1);
        for (var slot = 0; slot < count; slot++)
        {
            var entry = Find(entries.Latest[slot], visit);
            var successor = early ? Find(entries.Latest[slot], visit + 1) : null;
            values[0][slot] = entry?.Value ?? 0;
            chosen.Log[slot] = entry is null ? double.NegativeInfinity
                : successor is null ? weights.Log[slot] : weightsBefore![slot] + (successor.Step == step ? successor.WeightBefore : 0);
            if (weights.Log[slot] > double.NegativeInfinity) provisionalHolds &= successor is { AfterObservation: false } && entry!.Step < step;
        }

        if (provisionalHolds) return true;
        chosen.Normalise();
        summaries.Set(name, visit, values[0], chosen);
        return chosen.Total > 0;
    }

    private sealed class Series
    {
        public required Entry?[] Latest { get; set; }

        public bool IsTracked { get; init; }

        public int Settled { get; set; }

        public (int Visit, int Step)? Provisional { get; set; }
    }

    private sealed record Entry(double Value, double WeightBefore, bool AfterObservation, int Visit, int Step)
    {
        public Entry? Previous { get; set; }
    }
}
