using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// The block particle filter, for many states with draws and readings of any kind. Each block of states is resampled by
/// its own readings, so the particles need not grow with the model. Its answer is approximate.
/// </summary>
public sealed record BlockParticleFilter : Algorithm<FilterResult>
{
    /// <summary>The number of particles: 1,000 by default.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 2);
    } = 1000;

    /// <summary>
    /// Gives the name of a reading's block, from that of the reading. Each state joins the block of its nearest reading.
    /// Unset, near readings are joined for as long as the particles can bear their weights.
    /// </summary>
    public Func<string, string>? BlockOf { get; init; }

    private protected override LocalMethod Local => LocalMethod.Blocks;

    /// <summary>
    /// As <see cref="Algorithm{TResult}.Run(IEnumerable{Checkpoint}, CancellationToken)"/>, but each value is also given the
    /// readings of the next three steps.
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

    internal BlockFilter Filter(ModelEngine engine) => new(engine, Particles, Threads) { BlockOf = BlockOf };

    private FilterResult Run(Job job, bool smooths) =>
        new LocalRun(job, Filter(new ModelEngine(job.Model)), Particles, smooths).Result(
            Invariant($"Block particle {(smooths ? "smoother" : "filter")}, {Particles} particles, approximate")
        );
}
