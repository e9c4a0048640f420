using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The square-root ensemble Kalman filter, for many states with normal readings. It finds from the model which states lie
/// near each reading, and learns its localisation and inflation as it runs. Its answer is approximate.
/// </summary>
public sealed record EnsembleKalmanFilter : Algorithm<FilterResult>
{
    /// <summary>The number of members: 100 by default, and at least 4.</summary>
    public int Members
    {
        get;
        init => field = Mistakes.AtLeast(value, EnsembleFilter.FewestMembers);
    } = 100;

    private protected override LocalMethod Local => LocalMethod.Ensemble;

    /// <summary>
    /// As <see cref="Algorithm{TResult}.Run(IEnumerable{Checkpoint}, CancellationToken)"/>, but each value is also given the
    /// readings of the next eight steps.
    /// </summary>
    public FilterResult Smooth(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        MemoryLimit.Guard(() => Run(Begin(model, cancellationToken), smooths: true));

    /// <summary>Prepares a model with free parameters for many estimates of its approximate likelihood.</summary>
    public Likelihood Likelihood(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default)
    {
        var job = Begin(model, cancellationToken);
        return new Likelihood(job, Filter(new ModelEngine(job.Model)));
    }

    internal override FilterResult Run(Job job) => Run(job, smooths: false);

    internal EnsembleFilter Filter(ModelEngine engine) => new(engine, Members, Threads);

    private FilterResult Run(Job job, bool smooths) =>
        new LocalRun(job, Filter(new ModelEngine(job.Model)), Members, smooths).Result(
            Invariant($"Ensemble Kalman {(smooths ? "smoother" : "filter")}, {Members} members, approximate")
        );
}
