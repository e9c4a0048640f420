using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.InputOutput;

/// <summary>A <see cref="StateSummary"/> to and from its stored form.</summary>
internal static class SavedSummaries
{
    public static SummaryDocument[] Of(IReadOnlyDictionary<string, StateSummary> states, bool hasQuantiles) =>
        [
            .. states.Select(state => new SummaryDocument(
                state.Key,
                [.. state.Value.Mean],
                [.. state.Value.Sd],
                hasQuantiles ? UsualQuantiles(state.Value) : []
            )),
        ];

    public static StateSummary Restore(this SummaryDocument saved) =>
        new(saved.Mean, saved.Sd, probability => QuantileAt(saved.Quantiles, probability));

    private static QuantileDocument[] UsualQuantiles(StateSummary state) =>
        [
            .. StateSummary.UsualProbabilities.Select(probability => new QuantileDocument(
                probability,
                [.. state.Quantile(probability)]
            )),
        ];

    // The allowance is for a probability that was computed, such as (1 − 0.95) / 2.
    private static double[] QuantileAt(QuantileDocument[] quantiles, double probability) =>
        Array.Find(quantiles, quantile => Math.Abs(quantile.Probability - probability) < 1e-12)?.Values
        ?? throw NotSaved(quantiles, probability);

    private static InvalidOperationException NotSaved(QuantileDocument[] quantiles, double probability)
    {
        if (quantiles.Length == 0)
            return new("A cancelled filter has means and sds only. Run it to the end for quantiles.");
        var saved = Mistakes.List(quantiles.Select(quantile => Invariant($"{quantile.Probability}")));
        return new(
            $"A loaded result has quantiles at {saved} only, since others need the model. "
                + Invariant($"For {probability}, run it again with the same Seed.")
        );
    }
}
