using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>A reported value, linked to the one before it in the same step.</summary>
/// <param name="Report">What it is.</param>
/// <param name="Value">Its value.</param>
/// <param name="WeightBefore">The log-weight that the particle had gained in this step before it.</param>
/// <param name="AfterObservation">Whether an observation of this step came before it, as in a held stretch.</param>
/// <param name="Previous">The one before.</param>
internal sealed record Trail(Report Report, double Value, double WeightBefore, bool AfterObservation, Trail? Previous)
{
    /// <summary>Appends a step's values, oldest first.</summary>
    public static void Unroll(Trail? trail, List<Trail> entries)
    {
        var start = entries.Count;
        for (; trail is not null; trail = trail.Previous)
            entries.Add(trail);
        entries.Reverse(start, entries.Count - start);
    }

    public static Trajectory ToPath(IEnumerable<Trail?> steps)
    {
        List<Trail> entries = [];
        foreach (var step in steps)
            Unroll(step, entries);
        return new Trajectory(
            new Layout([.. entries.Select(entry => entry.Report)]),
            [.. entries.Select(entry => entry.Value)]
        );
    }
}
