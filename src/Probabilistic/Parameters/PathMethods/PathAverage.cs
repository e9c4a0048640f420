using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// EM's objective: the log-density of a weighted set of paths, which the likelihood evaluator scores as one batch.
/// </summary>
internal sealed class PathAverage(
    SearchSetting setting,
    ModelEngine engine,
    SearchState state,
    MaximisationStep? ownStep
)
{
    private int MostPaths => engine.Model.UsesColumns ? 64 : 16;

    /// <summary>Gives new paths a share of the weight, taking it from the old.</summary>
    public void Blend(Trajectory[] paths, double share, RandomStream random)
    {
        var old = share < 1 ? state.Paths.Select(path => path with { Weight = path.Weight * (1 - share) }) : [];
        List<WeightedPath> kept = [.. old, .. paths.Select(path => new WeightedPath(path, share / paths.Length))];
        for (var merge = 0; kept.Count > Math.Max(paths.Length, MostPaths); merge++)
            kept = MergeLightest(kept, random.Uniform(merge));
        state.Paths = kept;
    }

    public Point Maximise(Point from)
    {
        if (ownStep is not null)
            return Supplied(ownStep, from);
        Trajectory[] paths = [.. state.Paths.Select(entry => entry.Path)];
        double Objective(Point point)
        {
            var densities = engine.At(point.Values).LogDensities(paths);
            return setting.Options.Penalty(point)
                + densities.Zip(state.Paths, (density, path) => density * path.Weight).Sum();
        }

        var differences = new FiniteDifferences { Steps = state.Differences };
        var optimiser = new TrustRegionOptimiser(SmoothObjective.Of(Objective, differences), setting.Space);
        var best = optimiser.Maximise(from, tolerance: 0.02);
        state.Differences = differences.Steps;
        return best;
    }

    /// <summary>
    /// The lightest two become one of them, chosen by weight, which leaves the objective's expectation as it was.
    /// </summary>
    private static List<WeightedPath> MergeLightest(List<WeightedPath> paths, double uniform)
    {
        WeightedPath[] ordered = [.. paths.OrderBy(path => path.Weight)];
        var weight = ordered[0].Weight + ordered[1].Weight;
        var chosen = uniform * weight < ordered[0].Weight ? ordered[0] : ordered[1];
        return [chosen with { Weight = weight }, .. ordered[2..]];
    }

    private Point Supplied(MaximisationStep step, Point from)
    {
        var parameters = engine.Model.Parameters;
        var present = new Named<double>("parameter", parameters.Named(from.Values));
        var maximum = step([.. state.Paths.Select(entry => (entry.Path, entry.Weight))], present);
        return setting.Space.AtSupplied(parameters.Arrange([.. maximum]), nameof(MaximisationStep));
    }
}
