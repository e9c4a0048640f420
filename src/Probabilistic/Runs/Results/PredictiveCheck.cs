using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// How a record compares with what its model expects. <see cref="Result.Warnings"/> says where the model fails, and is
/// empty if it does not.
/// </summary>
/// <remarks>
/// <para>
/// Without an exact filter, a fit is checked with 10,000 particles, and a posterior with 16 filters of 2,000. An exact
/// check of a posterior mixes 250 draws of the parameters. Simulated records get the gaps of the real one and, where
/// there is an exact filter, start from a draw of the first state given the readings. A reading that no particle can
/// produce ends the check, and is named.
/// </para>
/// <para>
/// A particle filter is repeated three times, and has collapsed where the repeats disagree. If that is on up to a tenth
/// of the readings, their residuals are left out. If on more, or on the bias or the spread, there are no residuals.
/// Where the model has an exact filter, that is then used instead.
/// </para>
/// <para>
/// The tests share a 2% chance of any warning. A figure beyond all simulated ones gets its probability from a Pareto
/// tail. A warning about the bias or the spread needs the fault to show without the outliers too.
/// </para>
/// </remarks>
public sealed partial class PredictiveCheck : Result
{
    internal PredictiveCheck(Provenance provenance, CheckedSeries[] series)
        : base(provenance)
    {
        Series = series;
        Observations = new Named<ObservationCheck>(
            "observation",
            series.Select(one => (one.Name, new ObservationCheck(one)))
        );
    }

    /// <summary>The figures for each observed name.</summary>
    public IReadOnlyDictionary<string, ObservationCheck> Observations { get; }

    /// <summary>All that the check is computed from.</summary>
    internal CheckedSeries[] Series { get; }

    internal override IEnumerable<string> Headline =>
        [
            $"{(Warnings.Count == 0 ? "No fault was found. " : "")}A right model has a coverage near 0.9, a "
                + "spread near 1, and a bias and an autocorrelation near 0."
                + (
                    Rows.Any(row => row.Skip(1).Contains("-"))
                        ? " A dash marks a figure that has too few residuals."
                        : ""
                ),
        ];

    internal override IEnumerable<string[]> Rows =>
        Observations
            .Select(entry =>
                (string[])
                    [
                        entry.Key,
                        Invariant($"{entry.Value.Residuals.Count(double.IsFinite)}"),
                        Rounded(entry.Value.Coverage),
                        Rounded(entry.Value.Bias),
                        Rounded(entry.Value.Spread),
                        Rounded(entry.Value.Autocorrelation),
                        Invariant($"{entry.Value.Outliers.Count}"),
                    ]
            )
            .Prepend(["observation", "readings", "coverage", "bias", "spread", "autocorrelation", "outliers"]);

    private static string Rounded(double value) => double.IsNaN(value) ? "-" : Invariant($"{value:F2}");
}

/// <summary>
/// One observed name of a <see cref="PredictiveCheck"/>. Its figures are those of all the residuals, outliers
/// included, and are NaN if there are too few.
/// </summary>
public sealed class ObservationCheck
{
    private readonly ResidualSeries figures;

    internal ObservationCheck(CheckedSeries series)
    {
        Residuals = series.Residuals.AsReadOnly();
        Outliers = series.Outliers.AsReadOnly();
        figures = new ResidualSeries(series.Residuals);
        PValues = new Named<double>(
            "statistic",
            series.Statistics.Select(statistic => (statistic.Name, statistic.PValue))
        );
    }

    /// <summary>
    /// Each reading's place in its prediction from the readings before it, on the standard normal scale. Under a right
    /// model these are independent standard normal draws, also for counts. NaN where there is no reading, or no
    /// prediction.
    /// </summary>
    public IReadOnlyList<double> Residuals { get; }

    /// <summary>The indices of the readings that are too far from their predictions to be chance.</summary>
    public IReadOnlyList<int> Outliers { get; }

    /// <summary>The share of the readings that lie within the central 90% of their predictions.</summary>
    public double Coverage => figures.Coverage;

    /// <summary>The mean residual: positive where readings lie above their predictions.</summary>
    public double Bias => figures.Mean;

    /// <summary>The sd of the residuals: above 1 where the model has too little noise.</summary>
    public double Spread => figures.Sd;

    /// <summary>The correlation of each residual with the next.</summary>
    public double Autocorrelation => figures.Correlation(1).Value;

    /// <summary>
    /// Two-sided p-values of the record among records simulated from the model, by its "mean", "sd", "minimum",
    /// "maximum" and "share of zeros". Empty for a model with factors, which cannot be simulated.
    /// </summary>
    public IReadOnlyDictionary<string, double> PValues { get; }
}
