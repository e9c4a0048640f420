using System.Collections.Concurrent;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// The distribution of each value that a name takes: index t is its t-th draw. Where only some runs of a model have a
/// t-th draw, it is the distribution over those.
/// </summary>
public sealed partial class StateSummary
{
    /// <summary>The quantiles that are saved and exported. A filter finds them all in one repeat of its run.</summary>
    internal static readonly double[] UsualProbabilities = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975];

    private readonly ConcurrentDictionary<double, double[]> quantiles = new();
    private readonly Func<double, double[]> quantile;

    internal StateSummary(double[] mean, double[] sd, Func<double, double[]> quantile)
    {
        Mean = mean.AsReadOnly();
        Sd = sd.AsReadOnly();
        this.quantile = quantile;
    }

    /// <summary>The means.</summary>
    public IReadOnlyList<double> Mean { get; }

    /// <summary>The standard deviations.</summary>
    public IReadOnlyList<double> Sd { get; }

    /// <summary>
    /// The quantiles at one probability. A particle filter finds them on demand, by repeating its run.
    /// </summary>
    public IReadOnlyList<double> Quantile(double probability) =>
        quantiles.GetOrAdd(Mistakes.Share(probability, nameof(probability)), quantile).AsReadOnly();

    /// <summary>The mean and sd of the last value, and how many there are.</summary>
    public override string ToString() =>
        Mean.Count == 0
            ? "no values"
            : $"{Result.Figure(Mean[^1])} ± {Result.Figure(Sd[^1])}"
                + (Mean.Count == 1 ? "" : Invariant($", the last of {Mean.Count} values"));

    /// <summary>Summaries of equally likely paths.</summary>
    internal static Named<StateSummary> Of(IReadOnlyList<Trajectory> paths) =>
        new(
            "state",
            paths
                .Select(path => path.Layout)
                .Distinct()
                .SelectMany(layout => layout.Names)
                .Distinct()
                .Select(name => (name, Of(paths, name)))
        );

    internal static IEnumerable<string[]> Rows(IReadOnlyDictionary<string, StateSummary> states) =>
        states
            .Where(state => state.Value.Mean.Count > 0)
            .Select(state =>
                new[]
                {
                    state.Key,
                    Invariant($"{state.Value.Mean.Count}"),
                    Result.Figure(state.Value.Mean[^1]),
                    Result.Figure(state.Value.Sd[^1]),
                }
            )
            .Prepend(["state", "values", "last mean", "last sd"]);

    private static StateSummary Of(IReadOnlyList<Trajectory> paths, string name)
    {
        int[][] places = [.. paths.Select(path => path.Layout.PlacesOf(name))];
        double[] OnLine(int visit)
        {
            int[] visitors = [.. Enumerable.Range(0, paths.Count).Where(index => visit < places[index].Length)];
            var values = Array.ConvertAll(visitors, index => paths[index].Values[places[index][visit]]);
            if (visitors.All(index => paths[index].Layout.Reports[places[index][visit]].IsAngle))
                Circle.Unwrap(values, _ => 1);
            return values;
        }

        IEnumerable<double[]> Visits() => Enumerable.Range(0, places.Max(own => own.Length)).Select(OnLine);

        (double Mean, double Sd)[] moments = [.. Visits().Select(values => (values.Average(), Statistics.Sd(values)))];
        return new([.. moments.Select(moment => moment.Mean)], [.. moments.Select(moment => moment.Sd)], probability =>
            [.. Visits().Select(values => Statistics.Quantile(values, probability))]
        );
    }

    /// <summary>The summary of values that each have a few outcomes, with known chances.</summary>
    internal static StateSummary OfOutcomes((double Value, double Chance)[][] visits, bool isAngle)
    {
        (double Value, double Chance)[] Sorted((double Value, double Chance)[] outcomes)
        {
            double[] values = [.. outcomes.Select(outcome => outcome.Value)];
            if (isAngle)
                Circle.Unwrap(values, index => outcomes[index].Chance);
            return
            [
                .. values
                    .Zip(outcomes, (value, outcome) => (value, outcome.Chance))
                    .Where(each => each.Chance > 0)
                    .Order(),
            ];
        }

        static double QuantileOf((double Value, double Chance)[] outcomes, double left) =>
            outcomes.FirstOrDefault(outcome => (left -= outcome.Chance) <= 0, outcomes[^1]).Value;
        var sorted = Array.ConvertAll(visits, Sorted);
        double[] means = [.. sorted.Select(outcomes => outcomes.Sum(each => each.Chance * each.Value))];
        var variances = sorted.Zip(means, (outcomes, mean) =>
            outcomes.Sum(each => each.Chance * Math.Pow(each.Value - mean, 2))
        );
        return new(means, [.. variances.Select(Math.Sqrt)], probability =>
            [.. sorted.Select(outcomes => QuantileOf(outcomes, probability))]
        );
    }

    /// <summary>The summary of values that are normal, whose quantiles follow from their means and sds.</summary>
    internal static StateSummary OfNormals((double Mean, double Sd)[] moments) =>
        new([.. moments.Select(moment => moment.Mean)], [.. moments.Select(moment => moment.Sd)], probability =>
            [
                .. moments.Select(moment =>
                    moment.Sd == 0 ? moment.Mean : moment.Mean + moment.Sd * Special.NormalQuantile(probability)
                ),
            ]
        );
}
