using Probabilistic.Engine;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// What every sampler does with its chains: start or resume them, run and save them, and check the result.
/// </summary>
/// <remarks>
/// The chains take the job's streams from 0 up, the prior's draws take −1, the shared warm-up takes −2, and restarted chains
/// those below.
/// </remarks>
internal sealed class SamplingRun
{
    private readonly SamplingAlgorithm options;
    private readonly Job job;
    private readonly ParameterSpace space;
    private readonly RunStore store;
    private readonly int[] indices;
    private readonly int warmUp;
    private ChainState[] states;
    private Named<Marginal>? marginals;

    public SamplingRun(SamplingAlgorithm options, Job job, Target target, RunStore store, int[] indices)
    {
        this.options = options;
        this.job = job;
        Target = target;
        space = target.Space;
        this.store = store;
        this.indices = indices;
        warmUp = options.WarmUpFor(space.Count);
        var saved = SavedChains.Of(store, options, warmUp);
        states = saved?.Chains ?? Unstarted(indices);
        WarmUp = saved?.WarmUp;
    }

    public Job Job => job;

    public Target Target { get; }

    public WarmUpState? WarmUp { get; set; }

    /// <summary>The population in the state file, which is all that is left of another release's tempering.</summary>
    public PopulationDocument? SavedPopulation => store.Saved?.Population;

    public bool HasAllDraws => states.All(state => state.Record.Kept == options.Iterations);

    public ChainRecord[] Records => [.. states.Select(state => state.Record).Where(record => record.Kept > 0)];

    public PosteriorRecord Record => new(Identity, [.. space.AllNames], space.Count, PriorDraws, Records);

    private RunIdentity Identity => field ??= store.IdentityOf(job);

    private double[][] PriorDraws => field ??= new PriorSample(space, job.Random.Child(-1)).Draw();

    /// <summary>Their diagnostics are costly, so they are kept until the chains move again.</summary>
    public Named<Marginal> Marginals => marginals ??= Diagnosed(Posterior.Marginals(Record));

    public Posterior Sample(Func<ChainSetting, ChainState, Chain> newChain)
    {
        var chains = Begin(newChain);
        return Finish(chains[0].Description, Drive(chains));
    }

    public Chain[] Begin(Func<ChainSetting, ChainState, Chain> newChain)
    {
        var threadsEach = Math.Max(1, job.Threads / indices.Length);
        var random = WarmUp is { Restarts: > 0 and var restarts } ? job.Random.Child(-2 - restarts) : job.Random;
        ChainSetting SettingOf(ChainState state) => new(options, Target, random.Child(state.Record.Index), threadsEach);
        return [.. states.Select(state => newChain(SettingOf(state), state))];
    }

    public bool IsImproper() => ImproperCheck.Of(job, Target, Records).Any(names => names.Length > 0);

    /// <summary>
    /// Bridge sampling needs draws and proposals that were weighed against one density. So where the proposal changes,
    /// the weights so far serve alone if they are the more, and are dropped otherwise.
    /// </summary>
    public void ChangeProposal()
    {
        var areEnough = states.All(state => state.Record.DrawWeights.Count >= options.Iterations - state.Record.Kept);
        foreach (var state in states)
        {
            state.HasFinalWeights = areEnough;
            if (areEnough)
                continue;
            state.Record.DrawWeights.Clear();
            state.Record.ProposalWeights.Clear();
        }
    }

    public void Discard() => states = Unstarted(indices);

    /// <summary>False if it was cancelled.</summary>
    public bool Drive(Chain[] chains)
    {
        marginals = null;
        return LongRun.Drive(
            job,
            chains,
            afterRound: Save,
            stage: () => chains.All(chain => chain.IsWarm) ? "sampling" : "warm-up",
            diagnostics: () => RunningDiagnostics.Of([.. states.Select(state => state.Record)], space)
        );
    }

    public void Save(bool isLast) =>
        store.Save(document => new SavedChains(states, WarmUp).Into(document, warmUp), isLast);

    public OperationCanceledException CancelledInWarmUp() =>
        new("The run was cancelled during its warm-up, before any draw was kept.", job.Cancellation);

    public Posterior Finish(string method, bool isComplete)
    {
        if (Records.Length == 0)
            throw CancelledInWarmUp();
        job.Model.Limits.Release();
        if (isComplete)
        {
            foreach (var (record, names) in Records.Zip(ImproperCheck.Of(job, Target, Records)))
                record.Improper = names;
            foreach (var record in Records)
                record.AtLimit = RangeCheck.Of(space, record);
            var doubt = StepCheck.Of(job, Target, () => StepCheck.Among(Records, space));
            Array.ForEach(Records, record => record.StepDoubt = doubt);
        }

        return Result(method, isComplete);
    }

    public Posterior Result(string method, bool isComplete) =>
        Posterior.Of(
            job.Provenance(method, isComplete, LocalChoice.Warning(job.Model) is { } warning ? [warning] : []),
            Record,
            Marginals
        );

    private Named<Marginal> Diagnosed(Named<Marginal> fresh)
    {
        Marginal[] all = [.. fresh.Values];
        Workers.Map(all.Length, job.Threads, index => (all[index].RHat, all[index].Ess, all[index].TailEss));
        return fresh;
    }

    private static ChainState[] Unstarted(int[] indices) =>
        [.. indices.Select(index => new ChainState { Record = new() { Index = index } })];
}
