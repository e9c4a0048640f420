using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// EM and the score hold the draws still while the parameters move, which is wrong if a parameter moves the set of
/// paths that are possible, or makes their density jump. This follows one path at nearby parameter values, and
/// compares.
/// </summary>
internal static class FixedSupport
{
    public static void Require(ModelEngine engine, ParameterSpace space, Point at, Trajectory path, string method)
    {
        if (Violation(engine, space, at, path) is { } reason)
            throw new ModelException(
                $"{method} does not admit this model: {reason}. "
                    + "Use model.Fit(), LikelihoodSearch or Pmmh, or make the density smooth in that parameter: "
                    + "write θ × Uniform(0, 1) for Uniform(0, θ), or use Logistic for a threshold."
            );
    }

    public static string? Violation(ModelEngine engine, ParameterSpace space, Point at, Trajectory path)
    {
        var supports = Follow(engine.Model, at.Values, path);
        for (var index = 0; index < space.Count; index++)
            foreach (var shift in (double[])[-0.1, 0.1])
            {
                double[] unconstrained = [.. at.Unconstrained];
                unconstrained[index] +=
                    shift * (at.Bounds[index].IsBounded ? 1 : Math.Max(Math.Abs(unconstrained[index]), 1e-2));
                if (space.AtUnconstrained(unconstrained) is not { IsInside: true } moved)
                    continue;
                var movedSupports = Follow(engine.Model, moved.Values, path);
                var (changed, _) = supports.Zip(movedSupports).FirstOrDefault(pair => pair.First != pair.Second);
                if (changed.Site is { } site)
                    return $"the values that {site} can take, or whether it is drawn at all, depend on the parameter "
                        + $"'{space.Names[index]}'";
            }

        var density = space.OnUnconstrainedScale(
            point => engine.At(point.Values).LogDensities([path])[0],
            whereIllegal: double.NaN
        );
        if (!path.Layout.Reports.Any(report => report.Kind == ReportKind.Draw))
            return null;
        for (var index = 0; index < space.Count; index++)
        {
            var reach = at.Bounds[index].IsBounded ? 1 : Math.Max(Math.Abs(at.Unconstrained[index]), 1e-2);
            double[] Shifted(double shift) =>
                [
                    .. at.Unconstrained.Select(
                        (unconstrained, other) => other == index ? unconstrained + shift * reach : unconstrained
                    ),
                ];
            // A value near 0 says nothing of the parameter's scale, so an edge is looked for much further off.
            var far = at.Bounds[index].IsBounded ? 5 : 1000;
            double Along(double shift) => density(Shifted(shift));
            if (Jumps(Along) || EndsAbruptly(Along, -far) || EndsAbruptly(Along, far))
                return $"the density of a path jumps as the parameter {engine.Model.Parameters.SiteOf(index)} moves, "
                    + "as it does where a draw is compared with a threshold";
        }

        return null;
    }

    /// <summary>
    /// Follows the roughest part of a function on [−1, 1] down to a tiny interval, in which only a jump still shows.
    /// A chaotic map can be steep enough to show there too, but then all about it is as rough, and a jump stands alone.
    /// </summary>
    private static bool Jumps(Func<double, double> function)
    {
        const int Cells = 16;
        const int Levels = 17;
        double from = -1.03;
        double width = 2.0 / Cells;
        for (var level = 0; ; level++)
        {
            double[] heights = [.. Enumerable.Range(0, Cells + 1).Select(cell => function(from + cell * width))];
            double[] differences = [.. Enumerable.Range(0, Cells - 2).Select(cell => ThirdDifference(heights, cell))];
            var roughness = differences.Max();
            var first = Array.LastIndexOf(differences, roughness);
            if (!(roughness > 1e-3 + 1e-7 * Math.Abs(heights[first])))
                return false;
            if (level == Levels)
                return differences.Where((_, cell) => Math.Abs(cell - first) > 2).Max() < 1e-3 * roughness;
            from += first * width;
            width *= 3.0 / Cells;
        }
    }

    /// <summary>
    /// Whether a log-density drops to −∞ between 0 and <paramref name="outside"/> from a height that matters. One that
    /// falls away towards its edge, as a count's does when its mean goes to 0, is continuous there.
    /// </summary>
    private static bool EndsAbruptly(Func<double, double> logDensity, double outside)
    {
        const int Halvings = 50;
        const double NegligibleFall = 20;
        if (!double.IsNegativeInfinity(logDensity(outside)))
            return false;
        var inside = 0.0;
        for (var halving = 0; halving < Halvings; halving++)
        {
            var middle = 0.5 * (inside + outside);
            if (double.IsFinite(logDensity(middle)))
                inside = middle;
            else
                outside = middle;
        }

        var atEdge = logDensity(inside);
        var isLevel = Math.Abs(atEdge - logDensity(inside * (1 - 1e-6))) < 1;
        return isLevel && atEdge > logDensity(0) - NegligibleFall && double.IsNegativeInfinity(logDensity(outside));
    }

    /// <summary>The size of the third difference from <paramref name="cell"/> on, or 0 if it is not finite.</summary>
    private static double ThirdDifference(double[] heights, int cell)
    {
        var size = Math.Abs(heights[cell + 3] - 3 * heights[cell + 2] + 3 * heights[cell + 1] - heights[cell]);
        return double.IsFinite(size) ? size : 0;
    }

    private static List<(Site Site, double Min, double Max, bool IsAtom)> Follow(
        PreparedModel model,
        double[] values,
        Trajectory path
    )
    {
        List<(Site, double, double, bool)> supports = [];
        Dictionary<string, int> visits = [];
        var hasRunOut = false;
        double Given(Checkpoint.Sample draw)
        {
            var distribution = draw.Distribution;
            var places = path.Layout.PlacesOf(draw.Name);
            var visit = visits.GetValueOrDefault(draw.Name);
            visits[draw.Name] = visit + 1;
            hasRunOut = visit >= places.Length;
            if (!hasRunOut && path.Layout.Reports[places[visit]].Kind != ReportKind.Draw)
                return distribution.Center.Value;

            var support = distribution.IsAssignment ? new PointMass(distribution.Center) : distribution;
            var value = hasRunOut ? double.NaN : path.Values[places[visit]];
            supports.Add(
                (draw.Site, support.Minimum.Value, support.Maximum.Value, DrawDensity.IsMixedAtom(support, value))
            );
            return value;
        }

        using var reader = new ModelReader(model.Source, model.Limits);
        foreach (var checkpoint in PlainRun.Of(reader, parameter => values[model.Parameters.IndexOf(parameter)], Given))
        {
            if (hasRunOut)
                break;
            if (checkpoint is Checkpoint.Observe { IsMissing: false, Distribution: var sensor } && supports.Count > 0)
                supports.Add((checkpoint.Site, sensor.Minimum.Value, sensor.Maximum.Value, false));
        }

        return supports;
    }
}
