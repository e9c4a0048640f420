using Probabilistic.Arguments;
using Probabilistic.Executors;
using Probabilistic.Parameters;
using Probabilistic.Results;
using Probabilistic.Runs;
using Probabilistic.Sampling;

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
    /// The iterations in which each chain tunes itself, and keeps nothing. Unset, half as many as follow, and more for
    /// many parameters.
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
        var warmUp = WarmUp ?? Math.Max(moves / 2, 100 + 100 * parameters);
        return moves + warmUp <= int.MaxValue
            ? (int)warmUp
            : throw new ArgumentException(
                Invariant($"A chain would make {moves + warmUp:N0} moves, and the most is {int.MaxValue:N0}. ")
                    + "Lower Iterations, Thin or WarmUp."
            );
    }

    internal sealed override Posterior Run(Job job)
    {
        var space = new ParameterSpace(job.Model);
        ChainMemory.Require(job, this, space);
        var indices = Parts.Indices(Chains, OnlyChain, nameof(OnlyChain));
        using var store = new RunStore<SavedChains>(Request(Identify(space), indices), job, () => SavedChains.Format);
        job = job with { Seed = store.Identity.Seed };

        var states = store.Saved?.Chains
            ?? [.. indices.Select(index => new ChainState { Record = new ChainRecord { Index = index } })];
        var threadsEach = Math.Max(1, job.Threads / indices.Length);
        ChainSetting SettingOf(ChainState state) =>
            new(this, new Engine(job.Model), space, job.Random.Child(state.Record.Index), threadsEach);
        Chain[] chains = [.. states.Select(state => NewChain(SettingOf(state), state))];
        var isComplete = LongRun.Drive(
            job,
            chains,
            afterRound: isLast => store.Save(new SavedChains(states), isLast),
            stage: () => chains.All(chain => chain.IsWarm) ? "sampling" : "warm-up",
            diagnostics: () => RunningDiagnostics.Of([.. states.Select(state => state.Record)], space)
        );

        ChainRecord[] records = [.. states.Select(state => state.Record).Where(record => record.Kept > 0)];
        if (records.Length == 0)
            throw new OperationCanceledException(
                "The run was cancelled during its warm-up, before any draw was kept.",
                job.Cancellation
            );
        job.Model.Limits.Release();
        if (isComplete)
            ChainSteps.Check(job, space, records, Chains);
        var priorDraws = new PriorSample(space, job.Random.Child(-1)).Draw();
        var record = new PosteriorRecord(store.Identity, [.. space.AllNames], space.Count, priorDraws, records);
        return Posterior.Of(job.Provenance(chains[0].Description, isComplete, []), record);
    }

    private string Identify(ParameterSpace space) =>
        Invariant($"{Settings}, {Iterations} iterations, warm-up {WarmUpFor(space.Count)}, thin {Thin}, ")
        + Invariant($"{Chains} chains, {PathMemory} bytes of paths, {Proposal}");

    /// <summary>The method's name and its own options, for telling runs apart.</summary>
    private protected abstract string Settings { get; }

    private protected abstract Chain NewChain(ChainSetting setting, ChainState state);
}
