using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// The options that all algorithms have. Each algorithm is an immutable record: change one with <c>with</c>.
/// </summary>
public abstract record Algorithm
{
    private protected Algorithm() { }

    /// <summary>
    /// One seed gives the same bits at any number of threads. Unset, it is random, and the result reports it.
    /// </summary>
    public long? Seed { get; init; }

    /// <summary>The most threads to use. By default, one for each processor.</summary>
    public int Threads
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = Environment.ProcessorCount;

    /// <summary>Which executor runs the model.</summary>
    public Execution Execution
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>
    /// The most checkpoints in one run of the model, so that one that never ends is an error. Ten million by default.
    /// </summary>
    public long CheckpointLimit
    {
        get;
        init =>
            field =
                value > 0
                    ? value
                    : throw new ArgumentOutOfRangeException(
                        nameof(CheckpointLimit),
                        value,
                        "CheckpointLimit must be 1 or more."
                    );
    } = Limits.DefaultCheckpoints;

    /// <summary>Hears of the run's progress and its running diagnostics. It changes no result.</summary>
    public RunMonitor? Monitor { get; init; }

    private protected virtual LocalMethod Local => LocalMethod.None;

    internal Job Begin(IEnumerable<Checkpoint> model, CancellationToken cancellationToken) =>
        new(
            FormOf(new PreparedModel(model, Execution, new Limits(CheckpointLimit, cancellationToken), Local)),
            Seed ?? Random.Shared.Next(),
            Threads
        )
        {
            Monitor = Monitor,
        };

    /// <summary>
    /// The form of a model that the algorithm runs: as it was written, or with some draws integrated out.
    /// </summary>
    private protected virtual PreparedModel FormOf(PreparedModel model) => model;
}

/// <summary>An algorithm that runs a model to a result.</summary>
public abstract record Algorithm<TResult> : Algorithm
    where TResult : Result
{
    private protected Algorithm() { }

    /// <summary>
    /// Runs the model. Cancelling returns what has been computed so far, or throws if there is nothing yet.
    /// </summary>
    public TResult Run(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        MemoryLimit.Guard(() => Run(Begin(model, cancellationToken)));

    internal abstract TResult Run(Job job);
}
