using System.Reactive.Linq;
using Probabilistic.Arguments;
using Probabilistic.Streaming;

namespace Probabilistic;

/// <summary>Filters readings as they arrive.</summary>
public static class Streams
{
    /// <summary>
    /// Gives one estimate for each reading, as soon as it arrives and on its thread, with the numbers that
    /// <paramref name="filter"/> gives on the whole record. Each subscription is a run of its own, in constant memory.
    /// </summary>
    /// <param name="readings">The stream.</param>
    /// <param name="model">
    /// Makes a model, without free parameters, that loops once over the readings that it is given.
    /// </param>
    /// <param name="filter">The options. A stream runs on coroutines, with the bootstrap proposal.</param>
    /// <param name="quantiles">The probabilities at which <see cref="StateEstimate.Quantile"/> is wanted.</param>
    public static IObservable<FilterEstimate> Filter<T>(
        this IObservable<T> readings,
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        ParticleFilter filter,
        IEnumerable<double>? quantiles = null
    )
    {
        ArgumentNullException.ThrowIfNull(readings);
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(filter);
        if (filter.Execution == Execution.Columns)
            throw new ArgumentException(
                "Columns need the whole record beforehand, so a stream runs on coroutines. Leave Execution unset.",
                nameof(filter)
            );
        if (filter.Proposal != Proposal.Bootstrap)
            throw new ArgumentException(
                $"Proposal.{filter.Proposal} needs the whole record beforehand. "
                    + "On a stream, use Proposal.Bootstrap, or the Propose handler.",
                nameof(filter)
            );
        double[] probabilities =
        [
            .. (quantiles ?? []).Select(probability => Mistakes.Share(probability, nameof(quantiles))),
        ];

        return Observable.Defer(() =>
        {
            var live = new LiveFilter<T>(model, filter, probabilities);
            return readings.Select(live.Take).TakeUntil(_ => live.HasEnded).Do(_ => { }, live.End);
        });
    }
}
