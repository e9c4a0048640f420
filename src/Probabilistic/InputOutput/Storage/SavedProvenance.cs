using Probabilistic.Runs;

namespace Probabilistic.InputOutput;

/// <summary>A <see cref="Provenance"/> to and from its stored form.</summary>
internal static class SavedProvenance
{
    public static ProvenanceDocument ToDocument(this Provenance provenance)
    {
        var (series, states) = provenance.Observed.Value;
        return new ProvenanceDocument(
            provenance.Method,
            provenance.Seed,
            provenance.Execution.ToString(),
            provenance.IsComplete,
            [.. provenance.Warnings],
            new ObservedDocument(
                [.. series.Select(ToDocument)],
                states.ToDictionary(state => state.Key, state => ToDocument(state.Value))
            ),
            provenance.Halvings == 0 ? null : provenance.Halvings
        );
    }

    public static Provenance Restore(this ProvenanceDocument saved)
    {
        var observed = new Observations(
            [.. saved.Observed.Series.Select(Restore)],
            saved.Observed.States.ToDictionary(state => state.Key, state => Restore(state.Value))
        );
        var execution = Enum.Parse<Execution>(saved.Execution);
        return new Provenance(saved.Method, saved.Seed, execution, saved.IsComplete, saved.Warnings.AsReadOnly())
        {
            Observed = new(observed),
            Halvings = saved.Halvings ?? 0,
        };
    }

    private static ReadingsDocument ToDocument(ObservedSeries series) =>
        new(series.Name, series.Values, ToDocument(series.Placement), series.State, series.Chances);

    private static ObservedSeries Restore(ReadingsDocument saved) =>
        new(saved.Name, saved.Values, Restore(saved.Placement), saved.State) { Chances = saved.Chances };

    private static PlacementDocument ToDocument(Placement placement) =>
        new(placement.Ticks, placement.Count, placement.First, placement.Places);

    private static Placement Restore(PlacementDocument saved) =>
        new(saved.Ticks, saved.Count, saved.First, saved.Places);
}
