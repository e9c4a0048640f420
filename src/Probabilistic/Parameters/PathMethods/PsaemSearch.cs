using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// PSAEM: conditional SMC renews a path, stochastic approximation blends it into the objective, and the likelihood
/// evaluator maximises that.
/// </summary>
internal sealed class PsaemSearch : Search
{
    private const double Decay = 0.7;

    private readonly PathAverage average;
    private readonly Dictionary<Proposal, Sweeper> sweepers = [];
    private readonly int pathsPerSweep;

    public PsaemSearch(SearchSetting setting, SearchState state, MaximisationStep? ownStep)
        : base(setting, state)
    {
        // Columns score a whole vector of paths for the price of one, and backward sampling supplies them.
        var isCheapToScore =
            Engine.At(state.Trace[0].Values) is ColumnExecutor columns && Sweeper.IsNearlyMarkov(columns.Recording);
        pathsPerSweep = isCheapToScore ? Lanes.Padding : 1;
        average = new PathAverage(setting, Engine, state, ownStep);
    }

    public override string Description => $"PSAEM, {Size}, {Sweeper.Description}";

    public override Point Estimate =>
        IterateAverage.SettledMean(State.Trace, Space, leastShare: Math.Min(0.4, Done / 4000.0));

    /// <summary>
    /// It is 1 for most of a short run and a tenth of a long one. It then falls gently: where most of the information
    /// is missing EM is slow, and averaging its iterates removes more noise than stopping them would.
    /// </summary>
    private double StepSize
    {
        get
        {
            var exploring = Math.Max(Math.Min(0.7 * Options.Iterations, 100), 0.1 * Options.Iterations);
            return Math.Min(1, Math.Pow(Done / exploring, -Decay));
        }
    }

    private Sweeper Sweeper
    {
        get
        {
            if (sweepers.TryGetValue(Proposal, out var known))
                return known;
            var update = pathsPerSweep > 1 ? PathUpdate.BackwardSampling : PathUpdate.Auto;
            var kernel = new ConditionalSmc
            {
                Particles = Options.Particles,
                Proposal = Proposal,
                PathUpdate = update,
            };
            sweepers[Proposal] = new Sweeper(Engine, kernel, State.Trace[0].Values);
            return sweepers[Proposal];
        }
    }

    protected override Point Step(Point current, RandomStream random)
    {
        ReviewProposal(random.Child(-1));
        var reference = State.Reference ?? FirstPath("PSAEM", random.Child(2));
        var paths = Sweeper.Sweep(current.Values, reference, random.Child(0), pathsPerSweep);
        State.Reference = paths[0];
        average.Blend(paths, StepSize, random.Child(1));
        return average.Maximise(current);
    }
}
