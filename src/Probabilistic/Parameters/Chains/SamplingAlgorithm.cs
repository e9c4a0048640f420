using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// The options of the methods that draw from a posterior. Chains run in parallel, from dispersed starts.
/// </summary>
public abstract record SamplingAlgorithm : ResumableAlgorithm<Posterior>
{
    private protected SamplingAlgorithm() { }

    /// <summary>The draws that each chain keeps, after its warm-up: 2,000 by default.</summary>
    public int Iterations
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 2000;

    /// <summary>
    /// The iterations in which each chain tunes itself, and keeps nothing. Unset, PMMH and particle Gibbs take half as
    /// many as follow, and more for many parameters.
    /// </summary>
    public int? WarmUp
    {
        get;
        init => field = Mistakes.AtLeast(value, 0);
    }

    /// <summary>
    /// Keep one draw in this many, so that a chain makes <see cref="Iterations"/> times this many moves.
    /// </summary>
    public int Thin
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 1;

    /// <summary>The number of chains: 4 by default.</summary>
    public int Chains
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 4;

    /// <summary>
    /// Runs only the chain with this index, from 0, as one job of a cluster would. <see cref="Posterior.Merge"/> joins
    /// the results.
    /// </summary>
    public int? OnlyChain
    {
        get;
        init => field = Mistakes.AtLeast(value, 0);
    }

    /// <summary>
    /// The most bytes that stored paths take, over all chains: 100 MB by default. Paths are thinned evenly to fit, and
    /// 0 keeps none.
    /// </summary>
    public long PathMemory
    {
        get;
        init =>
            field =
                value >= 0
                    ? value
                    : throw new ArgumentOutOfRangeException(nameof(PathMemory), value, "PathMemory must be 0 or more.");
    } = 100_000_000;

    /// <summary>Where particles are drawn from.</summary>
    public Proposal Proposal
    {
        get;
        init => field = Mistakes.Defined(value);
    }

    /// <summary>The end of a method's name, which mentions any proposal but the model's own.</summary>
    internal string ProposalClause => Proposal == Proposal.Bootstrap ? "" : $", {Proposal} proposal";

    internal int WarmUpFor(int parameters)
    {
        var moves = (long)Iterations * Thin;
        var warmUp = WarmUp ?? StandardWarmUp(moves, parameters);
        return moves + warmUp <= int.MaxValue
            ? (int)warmUp
            : throw new ArgumentException(
                Invariant($"A chain would make {moves + warmUp:N0} moves, and the most is {int.MaxValue:N0}. ")
                    + "Lower Iterations, Thin or WarmUp."
            );
    }

    internal sealed override Posterior Run(Job job)
    {
        var target = new Target(job.Model);
        ChainMemory.Require(job, this, target.Space);
        var indices = Parts.Indices(Chains, OnlyChain, nameof(OnlyChain));
        using var store = new RunStore(Request(Identify(), indices), job);
        return StepRefinement.Run(job, store, OnlyChain is null && !HasOwnUpdate, own =>
        {
            var posterior = Sample(
                new SamplingRun(this, own, own.Halvings == 0 ? target : new Target(own.Model), store, indices)
            );
            return (posterior, posterior.Record.Chains[0].StepDoubt?.Halvings ?? 0);
        });
    }

    /// <summary>The bytes that one chain's particles take.</summary>
    internal abstract Demand ParticleDemand(Footprint size);

    private RunOptions Identify() =>
        Settings
            .With(nameof(Iterations), Iterations)
            .With(nameof(WarmUp), WarmUp)
            .With(nameof(Thin), Thin)
            .With(nameof(Chains), Chains)
            .With(nameof(PathMemory), PathMemory)
            .With(nameof(Proposal), Proposal);

    /// <summary>The method's name and its own options, for telling runs apart.</summary>
    private protected abstract RunOptions Settings { get; }

    /// <summary>Whether the user's own code reads the paths, and so relies on their steps.</summary>
    private protected virtual bool HasOwnUpdate => false;

    private protected abstract Posterior Sample(SamplingRun run);

    private protected virtual long StandardWarmUp(long moves, int parameters) =>
        Math.Max(moves / 2, 100 + 100 * parameters);
}
