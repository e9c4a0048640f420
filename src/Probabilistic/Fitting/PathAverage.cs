namespace Probabilistic;

/// <summary>EM's objective: the log-density of a weighted set of paths, which the likelihood evaluator scores as one batch.</summary>
internal sealed class PathAverage(Engine engine, ParameterSpace space, FittingAlgorithm options, int mostPaths)
{
    private readonly Maximiser maximiser = new(space);
    private List<(Trajectory Path, double Weight)> kept = [];

    /// <summary>Gives new paths a share of the weight, taking it from the old.</summary>
    public void Blend(Trajectory[] paths, double share, RandomStream random)
    {
        kept = [.. kept.Where(_ => share < 1).Select(old => (old.Path, old.Weight * (1 - share))), .. paths.Select(path => (path, share / paths.Length))];

        // The lightest two become one of them, chosen by weight, which leaves the objective's expectation as it was.
        for (var merge = 0; kept.Count > mostPaths; merge++)
        {
            kept = [.. kept.OrderBy(entry => entry.Weight)];
            var weight = kept[0].Weight + kept[1].Weight;
            kept[1] = (kept[random.Uniform(merge) * weight < kept[0].Weight ? 0 : 1].Path, weight);
            kept.RemoveAt(0);
        }
    }

    public Point Maximise(Point from)
    {
        Trajectory[] paths = [.. kept.Select(entry => entry.Path)];
        return maximiser.Climb(
            point => options.Penalty(point) + engine.At(point.Values).LogDensities(paths).Select((density, index) => density * kept[index].Weight).Sum(), from, mostRounds: 20, tolerance: 0.02);
    }

    public Point Maximise(MaximisationStep step, Point from)
    {
        var parameters = engine.Model.Parameters;
        var values = parameters.Arrange([.. step(kept.AsReadOnly(), new Named<double>("parameter", parameters.Named(from.Values)))]);
        return space.AtValues(values) is { IsInside: true } point ? point
            : throw new ModelException($"The MaximisationStep left the parameters' bounds.{parameters.Describe(parameters.Names.Zip(values, KeyValuePair.Create))} Keep each strictly inside its support.");
    }
}
