namespace Probabilistic.Benchmarks;

/// <summary>A row of the table of posteriors: a model on its record, and what is known of its posterior.</summary>
/// <param name="Name">What chooses it on the command line.</param>
/// <param name="Files">The records that it needs.</param>
/// <param name="Load">Makes the model from the paths of those records.</param>
/// <param name="Seconds">The time to aim for, on two quiet cores.</param>
/// <param name="Figures">Published values, or those of a long run of importance sampling.</param>
internal sealed record PosteriorProblem(
    string Name,
    string[] Files,
    Func<string[], IEnumerable<Checkpoint>> Load,
    int Seconds,
    params KnownFigure[] Figures
)
{
    public static IReadOnlyList<PosteriorProblem> All { get; } =
    [
        Ricker("ricker-state", drawsNoise: false),
        Ricker("ricker-noise", drawsNoise: true),
        new(
            "pound",
            ["gbpusd.csv"],
            paths => PosteriorModels.Volatility(Dataset.Read(paths[0])["return_pct"]),
            Seconds: 3,
            new("φ", posterior => 2 * posterior.Parameters["half"].Mean - 1, Wanted: 0.9778, Tolerance: 0.002),
            new(
                "σ",
                posterior => posterior.Parameters["variance"].Draws.Average(Math.Sqrt),
                Wanted: 0.1585,
                Tolerance: 0.006
            )
        ),
        new(
            "toenail",
            ["toenail.csv"],
            paths => MixedModels.Toenail(Dataset.Read(paths[0]).GroupBy("patient")),
            Seconds: 15
        ),
        new("cod", [StockRecord.FileName], paths => StockModel.Assessment(StockRecord.Read(paths[0])), Seconds: 60),
        new("consett", [ConsettRecord.FileName], paths => ConsettModel.Sir(ConsettRecord.Read(paths[0])), Seconds: 30),
        new(
            "swiss",
            ["swiss.csv"],
            paths => PosteriorModels.Lockdown(Dataset.Read(paths[0])),
            Seconds: 60,
            // From a separate importance sampler over all three modes. The published one alone has a log evidence of −585.1.
            KnownFigure.Mean("beta", 1.51, sd: 0.51),
            KnownFigure.Mean("reported", 0.0084, sd: 0.0107),
            KnownFigure.Mean("nu", 9.7, sd: 5.6),
            KnownFigure.Evidence(-582.94)
        ),
        new("towns", ["towns.csv"], paths => PosteriorModels.Towns(Dataset.Read(paths[0])), Seconds: 120),
        new("compartments", [], _ => CompartmentModel.OnSimulatedRecord(), Seconds: 30),
        new(
            "dengue",
            [DengueRecord.FileName],
            paths => DengueModel.Outbreak(DengueRecord.Read(paths[0])),
            Seconds: 600,
            new("ρ 5%", posterior => posterior.Parameters["rho"].Quantile(0.05), Wanted: 0.193, Tolerance: 0.02),
            new("ρ 50%", posterior => posterior.Parameters["rho"].Quantile(0.5), Wanted: 0.294, Tolerance: 0.02),
            new("ρ 95%", posterior => posterior.Parameters["rho"].Quantile(0.95), Wanted: 0.58, Tolerance: 0.06),
            KnownFigure.Evidence(-369.42)
        ),
    ];

    private static PosteriorProblem Ricker(string name, bool drawsNoise) =>
        new(
            name,
            ["ricker.csv"],
            paths => PopulationModels.Ricker(Dataset.Read(paths[0])["y"], drawsNoise),
            Seconds: 10,
            KnownFigure.Mean("r", 45.3, sd: 4.1)
        );
}

internal sealed record KnownFigure(string Name, Func<Posterior, double> Of, double Wanted, double Tolerance)
{
    /// <summary>To within a fifth of the posterior's sd, which is four standard errors at an ESS of 400.</summary>
    public static KnownFigure Mean(string parameter, double mean, double sd) =>
        new(parameter, posterior => posterior.Parameters[parameter].Mean, mean, sd / 5);

    public static KnownFigure Evidence(double log) => new("log evidence", posterior => posterior.LogEvidence, log, 0.3);

    public bool IsMetBy(Posterior posterior) => Math.Abs(Of(posterior) - Wanted) <= Tolerance;
}
