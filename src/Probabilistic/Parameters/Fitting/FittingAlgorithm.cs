using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// The options of the methods that find a point estimate: by maximum likelihood, with only the support of each prior.
/// </summary>
public abstract record FittingAlgorithm : ResumableAlgorithm<Fit>
{
    private protected FittingAlgorithm(int particles, int iterations)
    {
        Particles = particles;
        Iterations = iterations;
    }

    /// <summary>The number of particles in each iteration.</summary>
    public int Particles
    {
        get;
        init => field = Mistakes.AtLeast(value, 2);
    }

    /// <summary>The number of iterations.</summary>
    public int Iterations
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    }

    /// <summary>Whether to maximise the posterior density instead, on the parameters' own scale.</summary>
    public bool UsePriors { get; init; }

    /// <summary>
    /// Where particles are drawn from. Unset, the fit turns to guided draws if the model admits them and needs them.
    /// </summary>
    public Proposal? Proposal
    {
        get;
        init => field = value is { } given ? Mistakes.Defined(given) : null;
    }

    /// <summary>
    /// The number of searches, run in parallel: the first from the model's own start, the others from points about it.
    /// The best is returned.
    /// </summary>
    public int Starts
    {
        get;
        init => field = Mistakes.AtLeast(value, 1);
    } = 1;

    /// <summary>
    /// Runs only the start with this index, from 0, as one job of a cluster would. <see cref="Fit.Merge"/> joins the
    /// results.
    /// </summary>
    public int? OnlyStart
    {
        get;
        init => field = Mistakes.AtLeast(value, 0);
    }

    /// <summary>What a user can do about a fit that stopped short.</summary>
    internal virtual string Advice =>
        "Use model.Fit() or a LikelihoodSearch, which go by the likelihood itself, or raise Iterations.";

    /// <summary>The method's name and its own options, for telling runs apart.</summary>
    private protected abstract RunOptions Settings { get; }

    /// <summary>Whether the user's own code reads the paths, and so relies on their steps.</summary>
    private protected virtual bool HasOwnUpdate => false;

    /// <summary>With <see cref="UsePriors"/>, whether the density is that of the unconstrained coordinates.</summary>
    internal bool AddsJacobian { get; init; }

    internal PointWeighting PenaltyWeighting =>
        UsePriors ? new([], LogPrior: 1, LogJacobian: AddsJacobian ? 1 : 0) : new([], LogPenalty: 1);

    internal double Penalty(Point point) =>
        !UsePriors ? point.LogPenalty
        : AddsJacobian ? point.LogUnconstrainedPrior
        : point.LogPrior;

    internal bool IsPenalised(Point point) => UsePriors || point.LogPenalty != 0;

    internal sealed override Fit Run(Job job)
    {
        var target = new Target(job.Model);
        var space = target.Space;
        if (space.Count == 0)
            throw new ModelException(
                "The model has no free parameter to fit. Declare one with Parameter(…), or run a filter."
            );
        SearchMemory.Require(job, this, space);
        var indices = Parts.Indices(Starts, OnlyStart, nameof(OnlyStart));
        using var store = new RunStore(Request(Identify(), indices), job);
        return StepRefinement.Run(job, store, OnlyStart is null && !HasOwnUpdate, own =>
            Run(own, own.Halvings == 0 ? target : new Target(own.Model), store, indices)
        );
    }

    private (Fit Fit, int Halvings) Run(Job job, Target target, RunStore store, int[] indices)
    {
        var space = target.Space;

        var states = SavedSearches.Of(store, space)
            ?? [.. indices.Select(index => new SearchState { Trace = [StartOf(index, space, job.Random)] })];
        var threadsEach = Math.Max(1, job.Threads / indices.Length);
        SearchSetting SettingOf(int index) => new(this, target, job.Random.Child(index)) { Threads = threadsEach };
        Search[] searches = [.. states.Zip(indices, (state, index) => NewSearch(SettingOf(index), state))];
        var isComplete = LongRun.Drive(
            job,
            searches,
            afterRound: isLast => store.Save(document => SavedSearches.Into(document, states), isLast),
            stage: () => "fitting",
            diagnostics: () => job.Model.Parameters.Named(searches[0].Estimate.Values)
        );

        var assessment = new Assessment(job, this, target);
        return (
            assessment.Of(store.IdentityOf(job), searches, indices, isComplete),
            assessment.StepDoubt?.Halvings ?? 0
        );
    }

    /// <summary>The objective at a point, by the likelihood that this method climbs.</summary>
    internal virtual RepeatedEstimate Measure(SearchSetting setting, Point point) =>
        new Verification(setting, point, searchWork: 0, setting.Random)
        {
            Climbed = (this as TrustRegionFit)?.Variant ?? KalmanVariant.Exact,
        }.Measure();

    /// <summary>One whole search from a given point, with no assessment.</summary>
    internal Search Complete(SearchSetting setting, Point from)
    {
        var search = SearchFrom(setting, from);
        while (search.Done < search.Total)
        {
            setting.Target.Model.Limits.Cancellation.ThrowIfCancellationRequested();
            search.Iterate();
        }
        return search;
    }

    internal Search SearchFrom(SearchSetting setting, Point from) =>
        Resume(setting, new SearchState { Trace = [from] });

    internal Search Resume(SearchSetting setting, SearchState state) =>
        NewSearch(setting with { Options = this }, state);

    private protected abstract Search NewSearch(SearchSetting setting, SearchState state);

    private static Point StartOf(int index, ParameterSpace space, RandomStream random)
    {
        if (index == 0)
            return space.Start;
        var dispersed = StartingPoints.Disperse(space, random.Child(index).Child(-9), reach: 2);
        return dispersed.IsInside ? dispersed : space.Start;
    }

    private RunOptions Identify() =>
        Settings
            .With(nameof(Particles), Particles)
            .With(nameof(Iterations), Iterations)
            .With(nameof(UsePriors), UsePriors)
            .With(nameof(Proposal), Proposal)
            .With(nameof(Starts), Starts);
}
