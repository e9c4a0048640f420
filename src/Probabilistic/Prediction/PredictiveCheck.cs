namespace Probabilistic;

/// <summary>
/// How a record compares with what its model expects. <see cref="Result.Warnings"/> says where the model fails, and is
/// empty if it does not.
/// </summary>
public sealed class PredictiveCheck : Result
{
    private const string Kind = "PredictiveCheck";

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

    internal override IEnumerable<Plot> ReportPlots => [this.PlotResiduals()];

    internal override IEnumerable<string> Headline =>
        [
            $"{(Warnings.Count == 0 ? "No fault was found. " : "")}A right model has a coverage near 0.9, a "
                + "spread near 1, and a bias and an autocorrelation near 0.",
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

    /// <summary>Reads a check that <see cref="Result.Save"/> wrote.</summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static PredictiveCheck Load(string path)
    {
        var (provenance, series) = Archive.Read(path, Kind, StorageJson.Check);
        return new PredictiveCheck(provenance.Restore(), series);
    }

    private protected override void Write(string path) =>
        Archive.Write(path, Kind, new CheckDocument(SavedProvenance.Of(Provenance), Series), StorageJson.Check);

    private static string Rounded(double value) => double.IsNaN(value) ? "-" : Invariant($"{value:F2}");
}

/// <summary>
/// One observed name of a <see cref="PredictiveCheck"/>. The bias, spread and autocorrelation leave out the outliers,
/// and are NaN if too few readings remain.
/// </summary>
public sealed class ObservationCheck
{
    private readonly ResidualSeries ordinary;

    internal ObservationCheck(CheckedSeries series)
    {
        Residuals = series.Residuals.AsReadOnly();
        Outliers = series.Outliers.AsReadOnly();
        ordinary = new ResidualSeries(series);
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
    public double Coverage => ordinary.Coverage;

    /// <summary>The mean residual: positive where readings lie above their predictions.</summary>
    public double Bias => ordinary.Mean;

    /// <summary>The sd of the residuals: above 1 where the model has too little noise.</summary>
    public double Spread => ordinary.Sd;

    /// <summary>The correlation of each residual with the next.</summary>
    public double Autocorrelation => ordinary.Correlation(1).Value;

    /// <summary>
    /// Two-sided p-values of the record among records simulated from the model, by its "mean", "sd", "minimum",
    /// "maximum" and "share of zeros". Empty for a model with factors, which cannot be simulated.
    /// </summary>
    public IReadOnlyDictionary<string, double> PValues { get; }
}

/// <summary>What a check found for one name.</summary>
/// <param name="Name">The site's name.</param>
/// <param name="Residuals">One for each reading: NaN where it is missing.</param>
/// <param name="Outliers">The indices of the outlying readings.</param>
/// <param name="Statistics">The whole record among simulated ones.</param>
internal sealed record CheckedSeries(string Name, double[] Residuals, int[] Outliers, RecordStatistic[] Statistics);

/// <summary>A figure of the real record, and the same figure of simulated ones.</summary>
/// <param name="Name">Which figure.</param>
/// <param name="Value">That of the real record.</param>
/// <param name="Low">The 5% point of the simulated ones.</param>
/// <param name="High">Their 95% point.</param>
/// <param name="PValue">Twice the share of them that lie as far out on the same side, and at most 1.</param>
internal sealed record RecordStatistic(string Name, double Value, double Low, double High, double PValue);
