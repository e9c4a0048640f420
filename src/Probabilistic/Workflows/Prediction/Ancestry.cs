using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>The signs that a filter's particles descend from too few ancestors for a forecast.</summary>
internal static class Ancestry
{
    private const int SampledPaths = 100;
    private const double FewestValues = 20;

    // A filter whose forecast is worth ten independent pasts has about this share.
    private const double MostShareBetween = 0.1;

    /// <summary>The names that are drawn, have one value in each path, and have few over all paths.</summary>
    public static string[] ThinConstants(Population population)
    {
        Trajectory PathOf(int index) =>
            population.Assemble(population.Lineage(population.Weights.Pick((index + 0.5) / SampledPaths)));
        Trajectory[] paths = [.. Enumerable.Range(0, SampledPaths).Select(PathOf)];
        bool IsThin(string name)
        {
            double[][] values =
            [
                .. paths.Where(path => path.Layout.PlacesOf(name).Length > 0).Select(path => path[name]),
            ];
            if (values.Any(own => own.AsSpan().ContainsAnyExcept(own[0])))
                return false;
            var squares = values.CountBy(own => own[0]).Sum(entry => (double)entry.Value * entry.Value);
            return values.Length * values.Length / squares < FewestValues;
        }

        var drawn = paths[0].Layout.Reports.Where(report => report.Kind == ReportKind.Draw);
        return [.. drawn.Select(report => report.Name).Distinct().Where(IsThin)];
    }

    /// <summary>
    /// Whether the futures of independent filters differ, in the level or the spread of some name's last value.
    /// </summary>
    public static bool Disagree(PredictiveRun[][] filters)
    {
        bool DisagreeOn(RunSeries series)
        {
            double[][] groups =
            [
                .. filters
                    .Select(runs => runs.Select(run => LastOf(run, series)).Where(double.IsFinite).ToArray())
                    .Where(group => group.Length > 1),
            ];
            if (groups.Length < 2)
                return false;
            var median = Statistics.Quantile([.. groups.SelectMany(group => group)], 0.5);
            double[][] distances =
            [
                .. groups.Select(group => Array.ConvertAll(group, value => Math.Abs(value - median))),
            ];
            return Differ(groups) || Differ(distances);
        }

        return filters[0][0].Kept.Series.Any(DisagreeOn);
    }

    private static double LastOf(PredictiveRun run, RunSeries like) =>
        run.Kept.Find(like.Name, like.IsObserved)?.Values is [.., var last] ? last : double.NaN;

    /// <summary>By the share of the variance that lies between the groups, beyond what sampling puts there.</summary>
    private static bool Differ(double[][] groups)
    {
        static double Variance(double[] values) => Math.Pow(Statistics.Sd(values), 2);
        double[] means = [.. groups.Select(group => group.Average())];
        var within = groups.Average(Variance);
        var between = Variance(means) - groups.Average(group => Variance(group) / group.Length);
        var rounding = Math.Pow(1e-12 * means.Max(Math.Abs), 2);
        return between > MostShareBetween * (between + within) + rounding;
    }
}
