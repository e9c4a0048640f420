using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// Conditional SMC: a Markov kernel on paths that leaves their distribution given the data unchanged, with any number
/// of particles.
/// </summary>
public sealed record ConditionalSmc : Algorithm
{
    /// <summary>The number of particles, the reference included: 50 by default.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 2);
    } = 50;

    /// <summary>
    /// Resample when the effective sample size falls below this share of the particles: 1, always, by default.
    /// </summary>
    public double ResampleBelow
    {
        get;
        init => field = Mistakes.Share(value);
    } = 1;

    /// <summary>Where particles are drawn from.</summary>
    public Proposal Proposal
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>With or without ancestor sampling, and its alternatives.</summary>
    public PathUpdate PathUpdate
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>The steps in a block, for <see cref="PathUpdate.Blocking"/>: 10 by default.</summary>
    public int BlockLength
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 10;

    /// <summary>Prepares a model for many sweeps.</summary>
    public PathKernel Kernel(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        new(Begin(model, cancellationToken), this);
}

/// <summary>
/// Conditional SMC prepared for one model. Each call uses fresh random numbers, and calls from several threads take
/// turns.
/// </summary>
public sealed class PathKernel
{
    private readonly Job job;
    private readonly Sweeper sweeper;
    private readonly Lock turn = new();
    private long calls;

    internal PathKernel(Job job, ConditionalSmc options)
    {
        this.job = job;
        sweeper = new Sweeper(new ModelEngine(job.Model), options, job.Model.Parameters.Provisional, job.Threads);
    }

    /// <summary>The seed that repeats this sequence of paths.</summary>
    public long Seed => job.Seed;

    /// <summary>A path to start from, drawn from an ordinary filter at a value for each free parameter.</summary>
    public Trajectory Start(params ReadOnlySpan<(string Name, double Value)> parameters)
    {
        var values = job.Model.Parameters.Arrange(parameters);
        lock (turn)
            return sweeper.First(values, job.Random.Child(calls++));
    }

    /// <summary>The next path, given the last and a value for each free parameter.</summary>
    public Trajectory Sweep(Trajectory reference, params ReadOnlySpan<(string Name, double Value)> parameters)
    {
        var values = job.Model.Parameters.Arrange(parameters);
        lock (turn)
            return sweeper.Sweep(
                values,
                Alignment.Of(reference, sweeper.Smc.Engine, values) ?? throw Faults.ImpossibleReference(),
                job.Random.Child(calls++)
            );
    }
}
