namespace Probabilistic.Examples;

/// <summary>Weekly reports of measles in London, 1950 to 1963, with the city's census.</summary>
/// <param name="Times">The end of each week, in years.</param>
/// <param name="Cases">The reported cases in each week.</param>
/// <param name="Population">The number of people.</param>
/// <param name="Births">Births a year, delayed by the four years until a child mixes with others.</param>
public sealed record LondonRecord(double[] Times, double[] Cases, LookupTable Population, LookupTable Births)
{
    public const string FileName = "london.csv";
    public const string CensusFileName = "london_covariates.csv";

    /// <summary>The values with which the simulated record is made.</summary>
    public static (string, double)[] Truth =>
        [
            ("R0", 55),
            ("sigma", 29),
            ("gamma", 30),
            ("rho", 0.5),
            ("amplitude", 0.55),
            ("alpha", 0.98),
            ("iota", 3),
            ("cohort", 0.55),
            ("psi", 0.12),
            ("sigmaSE", 0.09),
            ("S0", 0.03),
            ("E0", 5e-5),
            ("I0", 5e-5),
        ];

    public static LondonRecord Read(string path, string censusPath)
    {
        var reports = Dataset.Read(path);
        var census = Dataset.Read(censusPath);
        return new(
            reports["time"],
            reports["cases"],
            LookupTable.Linear(census["time"], census["pop"]),
            LookupTable.Linear(census["time"], census["birthrate"])
        );
    }

    /// <summary>Two years in a city of steady size.</summary>
    public static LondonRecord Simulated()
    {
        double[] times = [.. Enumerable.Range(1, 104).Select(week => 1950 + week * 7 / 365.25)];
        var blank = new LondonRecord(times, new double[times.Length], Steady(3_400_000), Steady(55_000));
        return blank with { Cases = LondonModel.Seir(blank).Fix(Truth).Simulate(seed: 1)["reports"] };
    }

    private static LookupTable Steady(double value) => LookupTable.Linear([1949, 1953], [value, value]);
}
