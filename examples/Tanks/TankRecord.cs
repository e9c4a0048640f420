namespace Probabilistic.Examples;

/// <summary>The pump's voltage and the lower tank's level, four seconds apart.</summary>
public sealed record TankRecord(double[] Pump, double[] Level)
{
    public const string FileName = "cascaded_tanks.csv";

    /// <summary>The samples at the start of the validation record that the benchmark's own score leaves out.</summary>
    public const int Unscored = 50;

    /// <summary>The published PSAEM estimate. Simulated records are made with it.</summary>
    public static (string, double)[] PublishedPsaem =>
        [
            ("k1", 0.0603),
            ("k2", -0.0038),
            ("k3", 0.0702),
            ("k4", -0.0065),
            ("k5", 0.0457),
            ("k6", 0.2272),
            ("q", 0.0021),
            ("r", 0.0137),
        ];

    public static (TankRecord Estimation, TankRecord Validation) Read(string path)
    {
        var table = Dataset.Read(path);
        return (new(table["uEst"], table["yEst"]), new(table["uVal"], table["yVal"]));
    }

    public static TankRecord Simulated(int seed)
    {
        double[] pump =
        [
            .. Enumerable
                .Range(0, 1024)
                .Select(t => 2.8 + 1.2 * Math.Sin(t / 37.0 + seed) + 0.9 * Math.Sin(t / 13.0 + 2 * seed)),
        ];
        var blank = new TankRecord(pump, [.. pump.Select(_ => 5.0)]);
        return blank with
        {
            Level = TankModel.Tanks(blank, TankModel.NearerStart).Fix(PublishedPsaem).Simulate(seed)["level"],
        };
    }

    /// <summary>
    /// e_RMS: the root-mean-square error of a model, all of whose parameters are fixed, run without
    /// noise.
    /// </summary>
    public static double ErrorOf(IEnumerable<Checkpoint> model, int unscored = 0) =>
        model.WithoutNoise().Validate(unscored).Outputs["level"].FreeRunError;
}
