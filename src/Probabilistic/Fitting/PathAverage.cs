using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Results;

namespace Probabilistic.Fitting;

/// <summary>
/// EM's objective: the log-density of a weighted set of paths, which the likelihood evaluator scores as one batch.
/// </summary>
internal sealed class PathAverage(SearchSetting setting, SearchState state, MaximisationStep? ownStep)
{
    /// <summary>Gives new paths a share of the weight, taking it from the old.</summary>
    public void Blend(Trajectory[] paths, double share, RandomStream random)
    {
        List<WeightedPath> kept =
        [
            .. state.Paths.Where(_ => share < 1).Select(old => old with { Weight = old.Weight * (1 - share) }),
            .. paths.Select(path => new WeightedPath(path, share / paths.Length)),
        ];

        // The lightest two become one of them, chosen by weight, which leaves the objective's expectation as it was.
        for (var merge = 0; kept.Count > Math.Max(paths.Length, setting.Engine.Model.UsesColumns ? 64 : 16); merge++)
        {
            kept = [.. kept.OrderBy(entry => entry.Weight)];
            var weight = kept[0].Weight + kept[1].Weight;
            kept[1] = new WeightedPath(kept[random.Uniform(merge) * weight < kept[0].Weight ? 0 : 1].Path, weight);
            kept.RemoveAt(0);
        }

        state.Paths = kept;
    }

    public Point Maximise(Point from)
    {
        if (ownStep is not null)
            return Supplied(ownStep, from);
        Trajectory[] paths = [.. state.Paths.Select(entry => entry.Path)];
        var maximiser = new Maximiser(setting.Space) { Differences = state.Differences };
        var best = maximiser.Climb(
            point =>
                setting.Options.Penalty(point)
                + setting
                    .Engine.At(point.Values)
                    .LogDensities(paths)
                    .Select((density, index) => density * state.Paths[index].Weight)
                    .Sum(),
            from,
            mostRounds: 20,
            tolerance: 0.02
        );
        state.Differences = maximiser.Differences;
        return best;
    }

    private Point Supplied(MaximisationStep step, Point from)
    {
        var parameters = setting.Engine.Model.Parameters;
        var values = parameters.Arrange([
            .. step(
                [.. state.Paths.Select(entry => (entry.Path, entry.Weight))],
                new Named<double>("parameter", parameters.Named(from.Values))
            ),
        ]);
        return setting.Space.AtSupplied(values, nameof(MaximisationStep));
    }
}
