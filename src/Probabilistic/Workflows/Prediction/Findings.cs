using MathNet.Numerics.Distributions;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using static Probabilistic.Result;

namespace Probabilistic.Workflows;

/// <summary>Decides which departures from a model are beyond chance, and puts them in words.</summary>
internal sealed class Findings(int seriesCount)
{
    // The chance of any warning about a right model is shared evenly among the observed names, and among the kinds of
    // fault.
    private const double FalseAlarms = 0.02;
    private const int Kinds = 5;
    private const int MostLags = 24;
    private const int MostListed = 10;

    public List<string> Warnings { get; } = [];

    /// <summary>Whether a p-value is small enough, for one of so many tests of its kind.</summary>
    public bool IsRare(double pValue, int among = 1) => pValue < FalseAlarms / Kinds / seriesCount / among;

    public void Add(
        CheckedSeries series,
        List<double> readings,
        List<(int Index, OneStep Step)> outliers,
        int? impossible
    )
    {
        var name = series.Name;
        var residuals = new ResidualSeries(series.Residuals);
        var ordinary = residuals.Without(series.Outliers);
        if (impossible is { } fatal)
            Warnings.Add(
                Invariant(
                    $"No particle could produce {name}[{fatal}] = {Figure(readings[fatal])}, so the check ends there. "
                ) + "Check that reading, and that the model allows it; if it does, pass a filter with more particles."
            );
        if (outliers.Count > 0)
            AddOutliers(name, readings, outliers);

        // A fault must show both with the outliers and without them, so that one fault is not reported as several.
        var (bias, ordinaryBias) = (BiasScore(residuals), BiasScore(ordinary));
        if (bias * ordinaryBias > 0 && IsRare(Math.Max(TwoSided(bias), TwoSided(ordinaryBias))))
            Warnings.Add(
                Invariant($"The readings of {name} lie {(residuals.Mean > 0 ? "above" : "below")} their ")
                    + Invariant($"predictions, by {Math.Abs(residuals.Mean):F2} sd on average. ")
                    + "Look for a missing offset, trend or input."
            );
        AddSpread(name, residuals, ordinary);
        AddDependence(name, ordinary, hasOutliers: outliers.Count > 0);

        string[] unusual =
        [
            .. series
                .Statistics.Where(statistic => IsRare(statistic.PValue, series.Statistics.Length))
                .Select(statistic =>
                    $"its {statistic.Name} is {Figure(statistic.Value)}, against {Figure(statistic.Low)} to "
                    + $"{Figure(statistic.High)} in 90% of them"
                ),
        ];
        if (unusual.Length > 0)
            Warnings.Add(
                $"The record of {name} is unlike simulated ones: {string.Join("; ", unusual)}. "
                    + "Plot a simulation beside the data to see where they part."
            );
    }

    public void AddFatalFactor(string name) =>
        Warnings.Add(
            $"The factor '{name}' ruled out every particle, so the check ends there. "
                + "Check that the model allows the record; if it does, pass a filter with more particles."
        );

    private static double TwoSided(double score) => 2 * Special.NormalCdf(-Math.Abs(score));

    private static double BiasScore(ResidualSeries residuals) =>
        residuals.Mean * Math.Sqrt(residuals.Count) / Math.Max(residuals.Sd, 1);

    /// <summary>The chance that so many standard normal draws scatter less.</summary>
    private static double SpreadRank(ResidualSeries residuals) =>
        ChiSquared.CDF(residuals.Count - 1, (residuals.Count - 1) * residuals.Sd * residuals.Sd);

    private void AddOutliers(string name, List<double> readings, List<(int Index, OneStep Step)> outliers)
    {
        var (index, step) = outliers.MaxBy(outlier =>
            (-outlier.Step.TailProbability.PValue, Math.Abs(outlier.Step.MeanGap))
        );
        string[] others =
        [
            .. outliers
                .Where(outlier => outlier.Index != index)
                .Select(outlier => Invariant($"{name}[{outlier.Index}]")),
        ];
        var side = step.MeanGap < 0 ? "above" : "below";
        var prediction = $"{Figure(readings[index] + step.MeanGap)} ± {Figure(step.Sd)}";
        var listed = others.Length == 0 ? "" : $"; also far out: {string.Join(", ", others.Take(MostListed))}";
        var unlisted = others.Length > MostListed ? Invariant($" and {others.Length - MostListed} more") : "";
        Warnings.Add(
            Invariant($"{name}[{index}] = {Figure(readings[index])} lies far {side} its prediction of {prediction}")
                + $"{listed}{unlisted}. Look there for a faulty reading or an event that the model lacks, "
                + "or use a heavier-tailed sensor such as StudentT."
        );
    }

    private void AddSpread(string name, ResidualSeries residuals, ResidualSeries ordinary)
    {
        if (ordinary.Count < 2)
            return;
        var (rank, ordinaryRank) = (SpreadRank(residuals), SpreadRank(ordinary));
        if (IsRare(2 * Math.Max(rank, ordinaryRank)) || IsRare(2 * (1 - Math.Min(rank, ordinaryRank))))
            Warnings.Add(
                Invariant($"The readings of {name} scatter {residuals.Sd:F2} times as widely as predicted, ")
                    + Invariant($"and {100 * residuals.Coverage:F0}% of them lie within the 90% intervals. ")
                    + $"The model has too {(residuals.Sd > 1 ? "little" : "much")} noise, "
                    + "in the sensor or in the states."
            );
    }

    /// <summary>
    /// Most faults show at the first lag, so it gets half of the allowance, and the later ones share the rest.
    /// </summary>
    private void AddDependence(string name, ResidualSeries residuals, bool hasOutliers)
    {
        var lags = Math.Min(MostLags, residuals.Count / 4);
        var found = Enumerable
            .Range(1, lags)
            .Select(lag => (Lag: lag, Correlation: residuals.Correlation(lag)))
            .Where(entry => IsRare(TwoSided(entry.Correlation.Score), entry.Lag == 1 ? 2 : 2 * (lags - 1)))
            .ToArray();
        if (found.Length == 0)
            return;
        var (lag, (value, _)) = found.MaxBy(entry => Math.Abs(entry.Correlation.Score));
        Warnings.Add(
            Invariant($"The errors in predicting {name} are not independent: ")
                + (hasOutliers ? "outliers aside, " : "")
                + Invariant($"they have a correlation of {value:F2} at lag {lag}. ")
                + "The model misses some dynamics, such as a slow state, a delay or a season, or it splits the "
                + "noise wrongly between the states and the sensor."
        );
    }
}
