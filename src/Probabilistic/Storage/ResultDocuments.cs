using Probabilistic.Arguments;
using Probabilistic.Results;

namespace Probabilistic.Storage;

/// <summary>The stored form of a <see cref="Provenance"/>.</summary>
internal sealed record SavedProvenance(
    string Method,
    long Seed,
    Execution Execution,
    bool IsComplete,
    string[] Warnings,
    Observations Observed
)
{
    public static SavedProvenance Of(Provenance provenance) =>
        new(
            provenance.Method,
            provenance.Seed,
            provenance.Execution,
            provenance.IsComplete,
            [.. provenance.Warnings],
            provenance.Observed.Value
        );

    public Provenance Restore() =>
        new(Method, Seed, Execution, IsComplete, Warnings.AsReadOnly()) { Observed = new(Observed) };
}

/// <summary>The stored form of a <see cref="StateSummary"/>.</summary>
/// <param name="Name">The draw or tracked value.</param>
/// <param name="Mean">Its means.</param>
/// <param name="Sd">Its standard deviations.</param>
/// <param name="Quantiles">None for a cancelled filter.</param>
internal sealed record SavedSummary(string Name, double[] Mean, double[] Sd, SavedQuantile[] Quantiles)
{
    public static SavedSummary[] Of(IReadOnlyDictionary<string, StateSummary> states, bool hasQuantiles) =>
        [
            .. states.Select(state => new SavedSummary(
                state.Key,
                [.. state.Value.Mean],
                [.. state.Value.Sd],
                hasQuantiles ? UsualQuantiles(state.Value) : []
            )),
        ];

    public StateSummary Restore() => new(Mean, Sd, QuantileAt);

    private static SavedQuantile[] UsualQuantiles(StateSummary state) =>
        [
            .. StateSummary.UsualProbabilities.Select(probability => new SavedQuantile(
                probability,
                [.. state.Quantile(probability)]
            )),
        ];

    // The allowance is for a probability that was computed, such as (1 − 0.95) / 2.
    private double[] QuantileAt(double probability) =>
        Array.Find(Quantiles, quantile => Math.Abs(quantile.Probability - probability) < 1e-12)?.Values
        ?? throw NotSaved(probability);

    private InvalidOperationException NotSaved(double probability)
    {
        if (Quantiles.Length == 0)
            return new("A cancelled filter has means and sds only. Run it to the end for quantiles.");
        var saved = Mistakes.List(Quantiles.Select(quantile => Invariant($"{quantile.Probability}")));
        return new(
            $"A loaded result has quantiles at {saved} only, since others need the model. "
                + Invariant($"For {probability}, run it again with the same Seed.")
        );
    }
}

internal sealed record SavedQuantile(double Probability, double[] Values);

internal sealed record PosteriorDocument(SavedProvenance Provenance, PosteriorRecord Record);

internal sealed record FitDocument(SavedProvenance Provenance, FitRecord Record);

internal sealed record FilterDocument(
    SavedProvenance Provenance,
    double LogLikelihood,
    double[] LogLikelihoodByStep,
    double[] EssByStep,
    SavedSummary[] States,
    bool IsGaussian,
    int? FailedStep,
    double? LogLikelihoodError = null
);

internal sealed record PredictionDocument(SavedProvenance Provenance, PredictedSeries[] Series);

internal sealed record CheckDocument(SavedProvenance Provenance, CheckedSeries[] Series);

internal sealed record ValidationDocument(SavedProvenance Provenance, ValidatedSeries[] Series);
