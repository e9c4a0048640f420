namespace Probabilistic.Examples;

/// <summary>Monthly deaths from cholera in the district of Dhaka, 1891 to 1940, with its census.</summary>
/// <param name="Deaths">The reported deaths in each month.</param>
/// <param name="Population">The number of people as each month begins, and as the last one ends.</param>
/// <param name="Growth">The population's growth a year, at the same times.</param>
public sealed record CholeraRecord(double[] Deaths, double[] Population, double[] Growth)
{
    public const string FileName = "dhaka.csv";
    public const string CensusFileName = "dhaka_census.csv";

    private const double RelativeError = 0.23;

    private static readonly double[] ReservoirRates = [0.184, 0.0786, 0.0584, 0.00917, 0.000208, 0.0124];

    /// <summary>The published estimate, as R's pomp package has it. The simulated record is made with it.</summary>
    public static (string, double)[] Published =>
        [
            ("recovery", 20.8),
            ("waning", 19.1),
            ("fatality", 0.06),
            ("trend", -0.00498),
            ("noise", 3.13),
            ("error", RelativeError),
            .. Numbered("contact", [0.747, 6.38, -3.44, 4.23, 3.33, 4.55]),
            .. Numbered("reservoir", ReservoirRates.Select(rate => Math.Log(rate))),
            .. Numbered("first", [0.621, 0.378, 0.000843, 0.000972, 1.16e-7]),
        ];

    public static CholeraRecord Read(string path, string censusPath)
    {
        var census = Dataset.Read(censusPath);
        var record = new CholeraRecord(Dataset.Read(path)["deaths"], census["population"], census["growth"]);
        return record.Population.Length > record.Deaths.Length
            ? record
            : throw new InvalidDataException(
                $"'{censusPath}' has {record.Population.Length} rows, but {record.Deaths.Length} months need one more."
            );
    }

    /// <summary>Five years in a district of steady size.</summary>
    public static CholeraRecord Simulated()
    {
        const int Months = 60;
        double[] population = [.. Enumerable.Repeat(2_400_000.0, Months + 1)];
        var blank = new CholeraRecord(new double[Months], population, new double[Months + 1]);
        var deaths = CholeraModel.Sirs(blank).Fix(Published).Simulate(seed: 1)["deaths"];
        return blank with { Deaths = Reports(deaths).Simulate(seed: 2)["report"] };
    }

    // The model weighs its reports by a Factor, from which nothing can be drawn.
    private static IEnumerable<Checkpoint> Reports(double[] deaths) =>
        deaths.Select(count => Observe(Normal(count, RelativeError * count), double.NaN, name: "report"));

    private static IEnumerable<(string, double)> Numbered(string name, IEnumerable<double> values) =>
        values.Select((value, index) => ($"{name}{index}", value));
}
