using Probabilistic.Numerics;
using Probabilistic.Workflows;

namespace Probabilistic;

/// <summary>
/// A filter that takes readings one at a time, and can be saved and restored. It gives the numbers of its filter on
/// the whole record. Its memory is constant unless it learns parameters. Use it from one thread at a time.
/// </summary>
/// <typeparam name="T">A reading.</typeparam>
public sealed partial class LiveFilter<T> : Engine.IRunsModels
{
    private readonly Func<IEnumerable<T>, IEnumerable<Checkpoint>> model;
    private readonly Algorithm<FilterResult> filter;
    private readonly Result? known;
    private readonly Summariser summariser = new([]);
    private StreamRun<T>? run;

    /// <summary>A filter that learns the model's free parameters, if it has any, from their priors.</summary>
    /// <param name="model">Makes a model that loops once over the readings that it is given.</param>
    /// <param name="filter">A particle, Kalman, ensemble or block filter.</param>
    public LiveFilter(Func<IEnumerable<T>, IEnumerable<Checkpoint>> model, Algorithm<FilterResult> filter)
    {
        ArgumentNullException.ThrowIfNull(model);
        Engine.NativeAot.Refuse("A live filter");
        this.model = model;
        this.filter = StreamOptions.Checked(filter);
    }

    /// <summary>A filter whose bands carry a fit's uncertainty. It learns no more of the parameters.</summary>
    /// <param name="model">Makes a model that loops once over the readings that it is given.</param>
    /// <param name="filter">A particle, Kalman, ensemble or block filter.</param>
    /// <param name="fit">A fit of the model's free parameters.</param>
    public LiveFilter(Func<IEnumerable<T>, IEnumerable<Checkpoint>> model, Algorithm<FilterResult> filter, Fit fit)
        : this(model, filter) => known = fit ?? throw new ArgumentNullException(nameof(fit));

    /// <summary>A filter whose bands carry a posterior's uncertainty. It learns no more of the parameters.</summary>
    /// <param name="model">Makes a model that loops once over the readings that it is given.</param>
    /// <param name="filter">A particle, Kalman, ensemble or block filter.</param>
    /// <param name="posterior">A posterior of the model's free parameters.</param>
    public LiveFilter(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        Algorithm<FilterResult> filter,
        Posterior posterior
    )
        : this(model, filter) => known = posterior ?? throw new ArgumentNullException(nameof(posterior));

    /// <summary>The probabilities at which <see cref="StateEstimate.Quantile"/> is wanted.</summary>
    public IReadOnlyList<double> Quantiles
    {
        get => summariser.Probabilities.AsReadOnly();
        init => summariser = new([.. value.Select(probability => Mistakes.Share(probability, nameof(Quantiles)))]);
    }

    /// <summary>
    /// How many values of the free parameters are followed, each with a whole filter: 200 by default. A model without
    /// any takes one filter.
    /// </summary>
    public int Points
    {
        get;
        init => field = Mistakes.AtLeast(value, 10);
    } = 200;

    /// <summary>How many readings it has taken, those before it was saved included.</summary>
    public long Count => run?.Total ?? 0;

    /// <summary>Whether the model has come to its end, and wants no more readings.</summary>
    public bool HasEnded => run?.HasEnded == true;

    private StreamRun<T> Run => run ??= NewRun(filter.Seed ?? Random.Shared.Next());

    /// <summary>
    /// Takes the next reading, which the caller may then reuse. If that throws, the filter is as it was, and the next
    /// reading can be given.
    /// </summary>
    public FilterEstimate Update(T reading) =>
        HasEnded
            ? throw new InvalidOperationException("The model has ended, and takes no more readings.")
            : Run.Take(reading, summariser);

    /// <summary>Makes the model now, so that one which cannot follow a stream is refused before any reading.</summary>
    internal LiveFilter<T> Started()
    {
        _ = Run;
        return this;
    }

    internal void End() => Run.End();

    private StreamRun<T> NewRun(long seed, StreamOrigin? origin = null) =>
        new(model, new StreamOptions(filter with { Seed = seed }, known, Points), origin);
}
