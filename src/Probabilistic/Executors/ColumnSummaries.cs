using System.Runtime.InteropServices;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;

namespace Probabilistic.Executors;

/// <summary>
/// Summarises each reported column when its time comes, and carries it through resampling until then.
/// </summary>
internal sealed unsafe class ColumnSummaries(ColumnPopulation population, Summaries summaries)
{
    private readonly RecordedModel recording = population.Recording;
    private readonly Dictionary<string, int> visits = new(ReferenceEqualityComparer.Instance);
    private readonly List<Waiting> waiting = [];
    private readonly Stack<Table<double>> spare = [];
    private Weights? scratch;
    private Weights? earlyWeights;

    public void Resample(int* ancestors)
    {
        for (var index = 0; index < waiting.Count; index++)
        {
            var moved = Rent();
            Columns.Gather(waiting[index].Values[0], ancestors, 0, moved[0], population.Count);
            spare.Push(waiting[index].Values);
            waiting[index] = waiting[index] with { Values = moved };
        }
    }

    public void After(int stretch, int step)
    {
        var reported = recording[stretch].Pattern.Reported;
        var next = stretch + 1 < recording.Length ? recording[stretch + 1].Pattern.Reported : null;
        var endsStep = stretch + 1 == recording.StartOf(step + 1);
        var weights = Filtering(stretch);
        var boundary = endsStep ? recording.Boundaries.GetValueOrDefault(step + 1) : null;

        // The step at whose end a value is due, once that is known.
        int? Due(Report report, int? known) =>
            known
            ?? (
                report.Kind == ReportKind.Track || next is null || IsDrawn(report.Name, next, 0)
                    ? step + summaries.Lag
                    : null
            );
        bool IsReady(Report report, int? due) =>
            next is null
            || boundary?.Closes(report.Name) == true
            || (due <= step && (endsStep || (summaries.Lag == 0 && report.Kind != ReportKind.Track)));

        for (var index = waiting.Count - 1; index >= 0; index--)
        {
            var entry = waiting[index];
            entry = entry with { Due = Due(entry.Report, entry.Due) };
            waiting[index] = entry;
            if (!IsReady(entry.Report, entry.Due))
                continue;
            summaries.Set(entry.Report.Name, entry.Visit, entry.Values[0], weights);
            spare.Push(entry.Values);
            waiting.RemoveAt(index);
        }

        Weights? early = null;
        for (var index = 0; index < reported.Length; index++)
        {
            var report = reported[index].Report;
            var visit = NextVisit(report.Name);
            var values = population.Report(stretch, index);
            if (visit == 0)
                summaries.Rows[report.Name] = [];
            var redrawn = report.Kind != ReportKind.Track && IsDrawn(report.Name, reported, index + 1);
            var due = Due(report, redrawn ? step + summaries.Lag : null);
            if (redrawn && summaries.Lag == 0)
            {
                early ??= Early();
                summaries.Set(report.Name, visit, values, early);
            }
            else if (IsReady(report, due))
                summaries.Set(report.Name, visit, values, weights);
            else
            {
                waiting.Add(new Waiting(report, visit, Rent(), due));
                Columns.Copy(values, waiting[^1].Values[0], population.Count);
            }
        }
    }

    private static bool IsDrawn(string name, Effect[] effects, int from)
    {
        for (var index = from; index < effects.Length; index++)
            if (effects[index].Kind != EffectKind.Track && ReferenceEquals(effects[index].Site.Name, name))
                return true;
        return false;
    }

    private int NextVisit(string name)
    {
        ref var count = ref CollectionsMarshal.GetValueRefOrAddDefault(visits, name, out _);
        return count++;
    }

    private Table<double> Rent() => spare.TryPop(out var table) ? table : new Table<double>(1, population.Count);

    private Weights Filtering(int stretch)
    {
        if (!population.IsTwisted)
            return population.Weights;
        scratch ??= new Weights(population.Count);
        population.Untwist(stretch + 1, scratch.LogSpan);
        scratch.Normalise();
        return scratch;
    }

    private Weights Early()
    {
        earlyWeights ??= new Weights(population.Count);
        for (var slot = 0; slot < population.Count; slot++)
            earlyWeights.Log[slot] = Faults.IsLegalWeight(population.EarlyLogWeights[slot])
                ? population.EarlyLogWeights[slot]
                : double.NegativeInfinity;
        earlyWeights.Normalise();
        return earlyWeights;
    }

    private readonly record struct Waiting(Report Report, int Visit, Table<double> Values, int? Due);
}
