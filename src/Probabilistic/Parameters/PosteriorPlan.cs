using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// What a run of <see cref="PosteriorRecipe"/> works with, and its tuned numbers. Work is in the units of
/// <see cref="Target.CostAt"/>.
/// </summary>
/// <param name="Options">What the user asked for.</param>
/// <param name="Density">The posterior, with the first filter to try.</param>
/// <param name="Random">The warm-up's own stream.</param>
/// <param name="Threads">The most to use.</param>
internal sealed record PosteriorPlan(TemperedSmc Options, PosteriorDensity Density, RandomStream Random, int Threads)
{
    /// <summary>About half a second, which is not worth saving.</summary>
    public const double NegligibleWork = 3e9;

    /// <summary>That of a gradient, in evaluations.</summary>
    public const double CostOfGradient = 4;

    /// <summary>A mode with less mass than the best by so many log units is left out. The rest allows for error.</summary>
    public const double NegligibleMode = 12;

    /// <summary>The log-likelihood's, at which a chain's effective draws are about cheapest (Doucet et al. 2015).</summary>
    public const double Variance = 1;

    /// <summary>Below this, a move forgets so little of its position that gradients are worth trying.</summary>
    public const double PoorDecorrelation = 0.1;

    /// <summary>Chains that would have to be this many times as long as was asked for are better begun again.</summary>
    public const double HopelessGrowth = 24;

    // Tempering from the prior makes about this many evaluations for each parameter particle.
    private const double EvaluationsOfPoint = 100;
    private const double StandardBudget = 4 * LikelihoodSearch.StandardWork;
    private const int FewestPoints = 100;
    private const int MostPoints = 1500;

    public Target Target => Density.Target;

    /// <summary>The work allowed for the warm-up and the chains together.</summary>
    public double Budget => Options.Effort * StandardBudget;

    public double MostCost => MostCostAt(Options.Effort);

    /// <summary>Whether the particles of a filter are to be found by trial.</summary>
    public bool TunesFilter => Options.Particles is null && Target.Laplace is null;

    /// <summary>The moves that the chains will make together, at the least.</summary>
    public double ChainMoves => (double)Options.Chains * Options.Iterations * Options.Thin;

    /// <summary>The most coordinates that one map has.</summary>
    public int Dimensions => Density.Panel?.Model.Records.Max(record => record.Indices.Length) ?? Target.Space.Count;

    /// <summary>With many parameters, maps are too slow and too poor to temper by where gradients would serve.</summary>
    public bool HasManyParameters => Dimensions > MapBuilder.MostDimensionsToSearch;

    public Interval[] Bounds { get; } = Density.Target.Space.Start.Bounds;

    public Mover Mover => Density.Panel is { } panel ? new PanelMover(this, panel) : new JointMover(this);

    private int PointsForMap => Math.Clamp(100 + 100 * Dimensions, 400, MostPoints);

    /// <summary>The most for one evaluation, so that the budget allows chains of the usual length.</summary>
    public static double MostCostAt(double effort) => effort * StandardBudget / 12_000;

    public double WorkOfTempering(double cost) => EvaluationsOfPoint * PointsForMap * cost;

    /// <summary>Whether a pass at this cost is too expensive to temper from the prior.</summary>
    public bool IsExpensive(double cost) => WorkOfTempering(cost) > Budget / 2;

    /// <summary>
    /// Enough to fit a map to, more where they cost next to nothing, and fewer where they cannot be afforded. A pass that
    /// begins near the answer needs fewer.
    /// </summary>
    public int PointsOf(WarmUpState state)
    {
        var each = EvaluationsOfPoint * Math.Max(state.Cost, 1);
        var wanted = Math.Clamp(NegligibleWork / each, PointsForMap, MostPoints);
        var points = Options.Points ?? (int)Math.Clamp(Budget / each, FewestPoints, wanted);
        return state.Origin == Origin.Prior ? points : Math.Min(points, Math.Max(PointsForMap / 3, FewestPoints));
    }

    public PosteriorDensity DensityOf(WarmUpState state) =>
        Density with
        {
            Target = Target.With(state.Filter),
            Scaling = state.Scaling,

            Origin = state.Origin,
            Modes = state.Origin == Origin.Modes ? LaplaceApproximation.Mixture(state.Modes) : null,
            Exponent = state.Exponent,
        };

    public T[] Map<T>(int count, Func<int, T> job) => Workers.Map(count, Threads, job);
}
