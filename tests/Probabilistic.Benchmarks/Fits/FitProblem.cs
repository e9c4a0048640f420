namespace Probabilistic.Benchmarks;

/// <summary>A row of the table of fits: a model on its record, and what is wanted of <c>model.Fit()</c>.</summary>
/// <param name="Name">What chooses it on the command line.</param>
/// <param name="Files">The records that it needs.</param>
/// <param name="Load">Makes the model from the paths of those records.</param>
/// <param name="Wanted">The least log-likelihood, or with an <see cref="ErrorUnit"/> the greatest error.</param>
/// <param name="Seconds">The time to aim for, on two quiet cores.</param>
internal sealed record FitProblem(
    string Name,
    string[] Files,
    Func<string[], JudgedModel> Load,
    double Wanted,
    int Seconds
)
{
    public static IReadOnlyList<FitProblem> All { get; } =
    [
        new("consett", [ConsettRecord.FileName], Consett, Wanted: -104.7, Seconds: 10),
        new("ricker-state", ["ricker.csv"], paths => Ricker(paths, drawsNoise: false), Wanted: -137.5, Seconds: 5),
        new("ricker-noise", ["ricker.csv"], paths => Ricker(paths, drawsNoise: true), Wanted: -137.5, Seconds: 5),
        new("parus", ["parus.csv"], Parus, Wanted: -142.3, Seconds: 60),
        London("london", LondonModel.Seir),
        London("london-binomial", record => LondonByHand.Seir(record)),
        London("london-multinomial", record => LondonByHand.Seir(record, multinomial: true)),
        new("dhaka", [CholeraRecord.FileName, CholeraRecord.CensusFileName], Dhaka, Wanted: -3745.5, Seconds: 600)
        {
            Seeds = [1],
        },
        new("tanks", [TankRecord.FileName], Tanks, Wanted: 1984, Seconds: 60) { MustConverge = true },
        new("compartments", [], Compartments, Wanted: 1228.1, Seconds: 5),
        new("emps", [EmpsNetwork.FileName], Emps, Wanted: 1.6, Seconds: 10) { ErrorUnit = "mm" },
        new("silverbox", [SilverboxBenchmark.FileName], Silverbox, Wanted: 0.40, Seconds: 10)
        {
            ErrorUnit = "mV",
            Megabytes = 300,
        },
        new("silverbox-noisy", [SilverboxBenchmark.FileName], NoisySilverbox, Wanted: 0.45, Seconds: 60)
        {
            ErrorUnit = "mV",
        },
    ];

    /// <summary>Null where the figure is a log-likelihood.</summary>
    public string? ErrorUnit { get; init; }

    public long[] Seeds { get; init; } = [1, 2, 3];

    /// <summary>The most memory that the process may take, where that is asked.</summary>
    public int? Megabytes { get; init; }

    /// <summary>Whether a warning of convergence is a miss.</summary>
    public bool MustConverge { get; init; }

    public bool IsMetBy(FitTrial trial)
    {
        var reachesFigure = ErrorUnit is null ? trial.Figure >= Wanted : trial.Figure <= Wanted;
        var isSmallEnough = Megabytes is null || trial.PeakMegabytes <= Megabytes;
        return reachesFigure && isSmallEnough && !(MustConverge && trial.WarnsOfConvergence);
    }

    private static JudgedModel Consett(string[] paths) =>
        JudgedModel.ByFilters(ConsettModel.Sir(ConsettRecord.Read(paths[0])));

    private static JudgedModel Ricker(string[] paths, bool drawsNoise) =>
        JudgedModel.ByFilters(PopulationModels.Ricker(Dataset.Read(paths[0])["y"], drawsNoise));

    private static JudgedModel Parus(string[] paths) =>
        JudgedModel.ByFilters(PopulationModels.Parus(Dataset.Read(paths[0])["pop"]));

    private static FitProblem London(string name, Func<LondonRecord, IEnumerable<Checkpoint>> model)
    {
        JudgedModel Load(string[] paths) => JudgedModel.ByFilters(model(LondonRecord.Read(paths[0], paths[1])));
        string[] files = [LondonRecord.FileName, LondonRecord.CensusFileName];
        return new(name, files, Load, Wanted: -3802, Seconds: 600) { Seeds = [1] };
    }

    private static JudgedModel Dhaka(string[] paths) =>
        JudgedModel.ByFilters(CholeraModel.Sirs(CholeraRecord.Read(paths[0], paths[1])));

    // At the top the sensor is so precise that bootstrap filters of this size fall short of the likelihood.
    private static JudgedModel Tanks(string[] paths) =>
        JudgedModel.ByFilters(
            TankModel.Tanks(TankRecord.Read(paths[0]).Estimation, TankModel.PublishedStart),
            Proposal.Guided
        );

    private static JudgedModel Compartments(string[] paths) =>
        JudgedModel.ByExactLikelihood(CompartmentModel.OnSimulatedRecord());

    private static JudgedModel Emps(string[] paths)
    {
        var emps = EmpsNetwork.Read(paths[0]);
        return new(emps.Axis(), IsExact: true, fit => emps.FreeRunError(fit.Values));
    }

    private static JudgedModel Silverbox(string[] paths)
    {
        var benchmark = SilverboxBenchmark.Read(paths[0]);
        var model = SilverboxModel.Duffing(benchmark.Training);
        return new(model, IsExact: true, fit => benchmark.Arrow.FreeRunError(fit.Values));
    }

    private static JudgedModel NoisySilverbox(string[] paths)
    {
        var benchmark = SilverboxBenchmark.Read(paths[0]);
        var model = SilverboxModel.Duffing(benchmark.ShortTraining, noisy: true);
        return new(model, IsExact: false, fit => benchmark.Arrow.FreeRunError(fit.Values));
    }
}
