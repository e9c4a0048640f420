using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic;

public static partial class Predictions
{
    /// <summary>
    /// Scores a fit on a record, as a rule another than it was fitted to: by a free run without noise, and by
    /// predictions some steps ahead of the readings.
    /// </summary>
    /// <param name="fit">Gives the parameters.</param>
    /// <param name="model">The model, on the record to score.</param>
    /// <param name="warmUp">The rows at the start that only set the state, and are not scored.</param>
    /// <param name="horizons">How many rows ahead to predict. By default, 1.</param>
    /// <param name="refit">
    /// Parameters that belong to a record, such as its first state. They are fitted again, to the warm-up alone.
    /// </param>
    /// <param name="filter">
    /// The particle or Kalman filter that follows the state. Without it, that is the exact filter where the model has
    /// one, and otherwise has 2,000 particles.
    /// </param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="cancellationToken">Stops the run.</param>
    public static Validation Validate(
        this Fit fit,
        IEnumerable<Checkpoint> model,
        int warmUp = 0,
        IReadOnlyList<int>? horizons = null,
        IReadOnlyList<string>? refit = null,
        Algorithm<FilterResult>? filter = null,
        long? seed = null,
        CancellationToken cancellationToken = default
    )
    {
        refit ??= [];
        Mistakes.AtLeast(warmUp, refit.Count > 0 ? 1 : 0, nameof(warmUp));
        var job = Begin(filter, seed, model, cancellationToken);
        var fitted = ParameterDraws.Of(fit).For(job.Model.Parameters, "A validation", needsAll: false);
        foreach (var name in refit.Except(fitted.Names))
            throw Mistakes.UnknownName("parameter", name, fitted.Names);
        var held = StepRule
            .Halved(model, fit.Provenance.Halvings)
            .Fix([.. fitted.Names.Zip(fitted.Rows[0]).Where(each => !refit.Contains(each.First))]);
        if (refit.Count == 0)
            return held.Validate(warmUp, horizons, filter, job.Seed, cancellationToken);

        var again = Validator.FirstRows(held, warmUp).Fit(job.Seed, cancellationToken: cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        var whole = Begin(filter, job.Seed, held.Fix([.. again.Values]), cancellationToken);
        var warnings = again.Warnings.Select(warning => $"In the fit to the warm-up: {warning}");
        return MemoryLimit.Guard(() => new Validator(whole, warmUp, Horizons(horizons), filter).Run(warnings));
    }

    /// <summary>The same for a model that has no free parameter.</summary>
    /// <param name="model">The model, on the record to score.</param>
    /// <param name="warmUp">The rows at the start that only set the state, and are not scored.</param>
    /// <param name="horizons">How many rows ahead to predict. By default, 1.</param>
    /// <param name="filter">The particle or Kalman filter that follows the state.</param>
    /// <param name="seed">Unset, it is the filter's or else random, and the result reports it.</param>
    /// <param name="cancellationToken">Stops the run.</param>
    public static Validation Validate(
        this IEnumerable<Checkpoint> model,
        int warmUp = 0,
        IReadOnlyList<int>? horizons = null,
        Algorithm<FilterResult>? filter = null,
        long? seed = null,
        CancellationToken cancellationToken = default
    )
    {
        Mistakes.AtLeast(warmUp, 0, nameof(warmUp));
        var job = Begin(filter, seed, model, cancellationToken);
        return MemoryLimit.Guard(() => new Validator(job, warmUp, Horizons(horizons), filter).Run([]));
    }

    private static int[] Horizons(IReadOnlyList<int>? horizons) =>
        [.. (horizons ?? [1]).Select(steps => Mistakes.AtLeast(steps, 1, nameof(horizons))).Distinct().Order()];

    private static Job Begin(
        Algorithm? filter,
        long? seed,
        IEnumerable<Checkpoint> model,
        CancellationToken cancellationToken
    ) => ((filter ?? new KalmanFilter()) with { Seed = seed ?? filter?.Seed }).Begin(model, cancellationToken);
}
