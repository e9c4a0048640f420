using System.Runtime.InteropServices;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Summarises each reported column when its time comes, and carries it through resampling until then.
/// </summary>
internal sealed unsafe class ColumnSummaries(ColumnPopulation population, Summaries summaries)
{
    private readonly RecordedModel recording = population.Recording;
    private readonly Dictionary<string, int> visits = new(ReferenceEqualityComparer.Instance);
    private readonly List<Waiting> waiting = [];
    private readonly Stack<Table<double>> spare = [];
    private readonly List<Weights> predictionWeights = [];

    /// <summary>Makes room for the weights of a stretch's predictions, before the workers write them.</summary>
    public void Reserve(int count)
    {
        while (predictionWeights.Count < count)
            predictionWeights.Add(new Weights(population.Count));
    }

    public Weights PredictionWeights(int index) => predictionWeights[index];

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

    public void After(int stretch, int step, ProposalProgram program)
    {
        var pattern = recording[stretch].Pattern;
        var next = stretch + 1 < recording.Length ? recording[stretch + 1].Pattern : null;
        var endsStep = stretch + 1 == recording.StartOf(step + 1);
        var weights = population.Weights;
        var boundary = endsStep ? recording.Boundaries.GetValueOrDefault(step + 1) : null;

        // The step at whose end a value is due, once that is known.
        int? Due(Report report, int? known) =>
            known
            ?? (
                report.Kind == ReportKind.Track || next is null || next.FirstDrawOf(report.Name) is not null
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
            summaries.Set(entry.Report, entry.Visit, entry.Values[0], weights);
            spare.Push(entry.Values);
            waiting.RemoveAt(index);
        }

        for (var index = 0; index < program.PredictionCount; index++)
            predictionWeights[index].NormaliseLegal();
        for (var index = 0; index < pattern.Reported.Length; index++)
        {
            var report = pattern.Reported[index].Report;
            var visit = NextVisit(report.Name);
            var values = population.Report(stretch, index);
            if (visit == 0)
                summaries.Open(report);
            var due = Due(report, pattern.NextDrawOf(index) is null ? null : step + summaries.Lag);
            if (program.PredictionOf[index] is { } prediction)
                summaries.Set(report, visit, values, predictionWeights[prediction]);
            else if (IsReady(report, due))
                summaries.Set(report, visit, values, weights);
            else
            {
                waiting.Add(new Waiting(report, visit, Rent(), due));
                Columns.Copy(values, waiting[^1].Values[0], population.Count);
            }
        }
    }

    private int NextVisit(string name)
    {
        ref var count = ref CollectionsMarshal.GetValueRefOrAddDefault(visits, name, out _);
        return count++;
    }

    private Table<double> Rent() => spare.TryPop(out var table) ? table : new Table<double>(1, population.Count);

    private readonly record struct Waiting(Report Report, int Visit, Table<double> Values, int? Due);
}
