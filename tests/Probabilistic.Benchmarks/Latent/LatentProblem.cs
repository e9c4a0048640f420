namespace Probabilistic.Benchmarks;

/// <summary>A row of the table of random effects and latent states.</summary>
/// <param name="Name">What chooses it on the command line, and in the peer's script.</param>
/// <param name="File">Its record.</param>
/// <param name="Load">Makes the model from the record's path.</param>
/// <param name="Peer">Null if none is compared.</param>
/// <param name="Known">The log-likelihood that the named method must reach.</param>
internal sealed record LatentProblem(
    string Name,
    string File,
    Func<string, IEnumerable<Checkpoint>> Load,
    string? Peer,
    double Known
)
{
    public static IReadOnlyList<LatentProblem> All { get; } =
    [
        new("pound", "gbpusd.csv", path => Pound(path, copies: 1), "TMB", -918.79),
        new("pound-100", "gbpusd.csv", path => Pound(path, copies: 100), "TMB", -91784.80),
        new("cod", StockRecord.FileName, path => StockModel.Assessment(StockRecord.Read(path)), "TMB", -152.41),
        new(
            "toenail",
            "toenail.csv",
            path => MixedModels.Toenail(Dataset.Read(path).GroupBy("patient")),
            "glmer",
            -625.40
        )
        {
            IsExact = true,
        },
        new("ticks", "ticks.csv", path => MixedModels.Ticks(Dataset.Read(path).GroupBy("place")), "glmer", -890.27),
        new("aggression", "aggression.csv", path => MixedModels.Aggression(Dataset.Read(path)), "glmer", -4094.56),
        new(
            "theophylline",
            DoseRecord.FileName,
            path => DoseModel.Population(DoseRecord.Read(path), isSolved: true),
            "nlme",
            -177.87
        ),
        new(
            "theophylline-ode",
            DoseRecord.FileName,
            path => DoseModel.Population(DoseRecord.Read(path)),
            null,
            -177.87
        ),
        new(
            "theophylline-correlated",
            DoseRecord.FileName,
            path => NonlinearModels.Correlated(Dataset.Read(path).GroupBy("subject")),
            null,
            -173.98
        )
        {
            Warnings = 1,
        },
        new(
            "phenobarbital",
            "phenobarbital.csv",
            path => NonlinearModels.Phenobarbital(Dataset.Read(path).GroupBy("id")),
            null,
            -435.43
        ),
        new(
            "theta-logistic",
            "thetalogistic.csv",
            path => NonlinearModels.ThetaLogistic(Dataset.Read(path)["y"]),
            null,
            -3.93
        ),
    ];

    /// <summary>Whether the peer goes beyond Laplace's approximation, so that the named method does too.</summary>
    public bool IsExact { get; init; }

    /// <summary>The warnings that are true, as of an estimate on its bound.</summary>
    public int Warnings { get; init; }

    private static IEnumerable<Checkpoint> Pound(string path, int copies) =>
        PosteriorModels.Volatility([
            .. Enumerable.Repeat(Dataset.Read(path)["return_pct"], copies).SelectMany(returns => returns),
        ]);
}
