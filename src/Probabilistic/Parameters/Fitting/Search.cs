using MathNet.Numerics.LinearAlgebra;
using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>What a search works with, which is the same whenever it is resumed.</summary>
internal sealed record SearchSetting(FittingAlgorithm Options, Target Target, RandomStream Random)
{
    public ParameterSpace Space => Target.Space;

    /// <summary>The most that this search may use. They change no result.</summary>
    public int Threads { get; init; } = 1;
}

/// <summary>One fit under way, from one start.</summary>
internal abstract class Search(SearchSetting setting, SearchState state) : IIterative
{
    private ModelEngine? engine;

    public SearchState State => state;

    public int Done => state.Trace.Count - 1;

    public virtual int Total => state.HasConverged ? Done : setting.Options.Iterations;

    public virtual bool KnowsTotal => true;

    public abstract string Description { get; }

    public virtual Point Estimate => state.Trace[^1];

    /// <summary>Why the library chose the method, where it did.</summary>
    public virtual string? Reason => null;

    /// <summary>
    /// The work so far, in the units of <see cref="PassCost"/>. An iteration is usually worth a few passes.
    /// </summary>
    public virtual double Work => 5.0 * Done * PassCost.OfFilter(Engine, Estimate.Values, Proposal, Options.Particles);

    /// <summary>
    /// Whether its latest iterations clearly gained, which probes through a filter's noise may not show.
    /// </summary>
    public virtual bool IsStillRising => false;

    /// <summary>A reason of the search's own to doubt its estimate, in words.</summary>
    public virtual string? Warning => null;

    /// <summary>A square root of the estimate's covariance, up to a factor, if the search has estimated one.</summary>
    public virtual Matrix<double>? Shape => null;

    /// <summary>The Kalman filter that the search takes for exact, in a model that it admits.</summary>
    public virtual KalmanVariant Variant => KalmanVariant.Exact;

    /// <summary>The Laplace likelihood that the search climbed, if it climbed one, anchored at its maximum.</summary>
    public virtual Target? Approximation => null;

    /// <summary>The maximum of what the search climbed, from which a correction may have moved the estimate.</summary>
    public virtual Point Mode => Estimate;

    /// <summary>The objective at the estimate, for a search that has a better measure of it than a filter.</summary>
    public virtual RepeatedEstimate? Measured => null;

    /// <summary>Where errors grow exponentially, a part of the record over which the model can be compared with another.</summary>
    public virtual PartFit? ShortPart => null;

    /// <summary>Other modes that are nearly as high as the estimate.</summary>
    public virtual IEnumerable<Mode> Rivals => [];

    /// <summary>The method by which a profile fits the model again.</summary>
    public virtual FittingAlgorithm Refitter => Options;

    /// <summary>For a search that has verified its own estimate, the means and the outcome.</summary>
    public virtual Verification? Verification => null;

    public virtual Findings? Findings => null;

    protected FittingAlgorithm Options => setting.Options;

    /// <summary>For the methods that work on paths, which need more of the model than a target gives.</summary>
    protected ModelEngine Engine => engine ??= new ModelEngine(setting.Target.Model);

    protected SearchSetting Setting => setting;

    protected ParameterSpace Space => setting.Space;

    protected Proposal Proposal => Options.Proposal ?? (state.IsGuided ? Proposal.Guided : Proposal.Bootstrap);

    protected string Size =>
        Invariant($"{Options.Particles} particles, {Options.Iterations} iterations, ")
        + Invariant($"{Proposal.ToString().ToLowerInvariant()} proposal")
        + (state.IsGuided ? " (taken up when the bootstrap one collapsed)" : "");

    public void Iterate()
    {
        var random = setting.Random.Child(Done);
        state.Trace.Add(Step(state.Trace[^1], random));
    }

    protected abstract Point Step(Point current, RandomStream random);

    /// <summary>
    /// Refuses a model in which a parameter moves the support of a draw, or in which no path can be found.
    /// </summary>
    protected Trajectory FirstPath(string method, RandomStream random)
    {
        var start = state.Trace[0];
        var path = new Sweeper(
            Engine,
            new ConditionalSmc
            {
                Particles = Options.Particles,
                Proposal = Proposal,
                PathUpdate = PathUpdate.Plain,
            },
            start.Values
        ).First(start.Values, random);
        FixedSupport.Require(Engine, Space, start, path, method);
        return path;
    }

    /// <summary>
    /// A sensor's variance shrinks as a fit goes on, so the bootstrap filter can collapse at any time.
    /// </summary>
    protected void ReviewProposal(RandomStream random)
    {
        var isDue = Done % Math.Max(5, Options.Iterations / 20) == 0;
        if (Options.Proposal is null && !state.IsGuided && isDue)
            state.IsGuided = ProposalChoice.NeedsGuiding(Engine, state.Trace[^1].Values, Options.Particles, random);
    }
}
