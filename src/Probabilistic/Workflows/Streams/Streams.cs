using System.Reactive.Linq;
using Probabilistic.Numerics;
using Probabilistic.Workflows;

namespace Probabilistic;

/// <summary>Filters readings as they arrive.</summary>
public static class Streams
{
    /// <summary>
    /// Gives one estimate for each reading, as soon as it arrives and on its thread, with the numbers that
    /// <paramref name="filter"/> gives on the whole record. Each subscription is a run of its own.
    /// </summary>
    /// <param name="readings">The stream.</param>
    /// <param name="model">
    /// Makes a model that loops once over the readings that it is given. Its free parameters are learnt as they come.
    /// </param>
    /// <param name="filter">The options. The proposal may be the bootstrap or the guided one.</param>
    /// <param name="quantiles">The probabilities at which <see cref="StateEstimate.Quantile"/> is wanted.</param>
    [OverloadResolutionPriority(1)] // A target-typed `new()` is a ParticleFilter.
    public static IObservable<FilterEstimate> Filter<T>(
        this IObservable<T> readings,
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        ParticleFilter filter,
        IEnumerable<double>? quantiles = null
    ) => Filter(readings, model, (Algorithm<FilterResult>)filter, quantiles);

    /// <summary>The same with a Kalman, ensemble or block filter.</summary>
    /// <param name="readings">The stream.</param>
    /// <param name="model">Makes a model that loops once over the readings that it is given.</param>
    /// <param name="filter">The options.</param>
    /// <param name="quantiles">The probabilities at which <see cref="StateEstimate.Quantile"/> is wanted.</param>
    public static IObservable<FilterEstimate> Filter<T>(
        this IObservable<T> readings,
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        Algorithm<FilterResult> filter,
        IEnumerable<double>? quantiles = null
    )
    {
        ArgumentNullException.ThrowIfNull(readings);
        ArgumentNullException.ThrowIfNull(model);
        StreamOptions.Checked(filter);
        double[] probabilities =
        [
            .. (quantiles ?? []).Select(probability => Mistakes.Share(probability, nameof(quantiles))),
        ];

        return Observable.Defer(() =>
        {
            var live = new LiveFilter<T>(model, filter) { Quantiles = probabilities }.Started();
            return readings.Select(live.Update).TakeUntil(_ => live.HasEnded).Do(_ => { }, live.End);
        });
    }
}
