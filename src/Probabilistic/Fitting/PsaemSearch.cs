using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Fitting;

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
        pathsPerSweep =
            Engine.At(state.Course[0].Values) is ColumnExecutor { Recording: var recording }
            && Sweeper.IsNearlyMarkov(recording)
                ? Lanes.Padding
                : 1;
        average = new PathAverage(setting, state, ownStep);
    }

    public override string Description => $"PSAEM, {Size}, {Sweeper.Description}";

    public override Point Estimate =>
        IterateAverage.SettledMean(State.Course, Space, leastShare: Math.Min(0.4, Done / 4000.0));

    private Sweeper Sweeper =>
        sweepers.TryGetValue(Proposal, out var known)
            ? known
            : sweepers[Proposal] = new Sweeper(
                Engine,
                new ConditionalSmc
                {
                    Particles = Options.Particles,
                    Proposal = Proposal,
                    PathUpdate = pathsPerSweep > 1 ? PathUpdate.BackwardSampling : PathUpdate.Auto,
                },
                State.Course[0].Values
            );

    protected override Point Step(Point current, RandomStream random)
    {
        // The step size is 1 for most of a short run and a tenth of a long one. It then falls gently: where most of the
        // information is missing EM is slow, and averaging its iterates removes more noise than stopping them would.
        var exploring = Math.Max(Math.Min(0.7 * Options.Iterations, 100), 0.1 * Options.Iterations);
        var paths = Sweeper.Sweep(
            current.Values,
            State.Reference ?? FirstPath("PSAEM", random.Child(2)),
            random.Child(0),
            pathsPerSweep
        );
        State.Reference = paths[0];
        average.Blend(paths, Math.Min(1, Math.Pow(Done / exploring, -Decay)), random.Child(1));
        return average.Maximise(current);
    }
}
