namespace Probabilistic.InputOutput;

/// <summary>The plot of a selection of terms.</summary>
internal static class TermCharts
{
    private const int MostNamed = 20;

    /// <summary>A bar for each candidate, from the most probable down. The note names the first of them.</summary>
    public static Plot Probabilities(TermSelection selection)
    {
        ArgumentNullException.ThrowIfNull(selection);
        KeyValuePair<string, double>[] terms = [.. selection.Probabilities.OrderByDescending(term => term.Value)];
        double[] edges = [.. Mark.Counting(terms.Length + 1).Select(edge => edge + 0.5)];
        Mark Bars(bool areKept) =>
            new Mark.Bars(
                edges,
                [.. terms.Select(term => selection.Kept.Contains(term.Key) == areKept ? term.Value : 0)]
            )
            {
                Label = areKept ? "kept" : "dropped",
                Ink = areKept ? Inks.Estimate : Inks.Faint,
            };

        var panel = new Panel(
            new Axis("rank of the term", AxisKind.Whole),
            new Axis("probability of belonging") { Covers = [0, 1] },
            [Bars(areKept: true), Bars(areKept: false)]
        );
        var key = terms.Take(MostNamed).Select((term, rank) => Invariant($"{rank + 1}: {term.Key}"));
        return new Plot("Terms", [panel], notes: [$"{string.Join("; ", key)}."]);
    }
}
