namespace Probabilistic.Benchmarks;

/// <summary>An example model on a record, at the parameter values that the C++ programs have built in.</summary>
internal sealed record Workload(
    string Name,
    string File,
    IEnumerable<Checkpoint> Model,
    int Steps,
    (string, double)[] Point
)
{
    public static (string, double)[] TankPoint =>
        [
            ("k1", 0.0603),
            ("k2", -0.0038),
            ("k3", 0.0702),
            ("k4", -0.0065),
            ("k5", 0.0457),
            ("k6", 0.2272),
            ("q", 0.0137),
            ("r", 0.0021),
        ];

    public static (string, double)[] DenguePoint =>
        [
            ("lambdaH", 0.3),
            ("deltaH", 0.3),
            ("gammaH", 0.3),
            ("lambdaM", 0.3),
            ("deltaM", 0.15),
            ("rho", 0.3),
            ("u", 0.5),
            ("immune", 0.3),
        ];

    /// <summary>The folder's Nile record, or else the one that comes with the examples.</summary>
    public static string NileFile(string folder)
    {
        const string FileName = "nile.csv";
        var given = Path.Combine(folder, FileName);
        return Path.Exists(given) ? given : Path.Combine(AppContext.BaseDirectory, FileName);
    }

    public static Workload Nile(string folder) => Nile(NileFile(folder), flow => flow);

    /// <summary>The Nile record over and over, to any length.</summary>
    public static Workload LongNile(string folder, int steps) =>
        Nile(NileFile(folder), flow => [.. Enumerable.Range(0, steps).Select(step => flow[step % flow.Length])]);

    public static Workload Tanks(string folder)
    {
        var file = Path.Combine(folder, TankRecord.FileName);
        var record = TankRecord.Read(file).Estimation;
        return new("Tanks", file, TankModel.Tanks(record, TankModel.NearerStart), record.Level.Length, TankPoint);
    }

    public static Workload Dengue(string folder)
    {
        var file = Path.Combine(folder, DengueRecord.FileName);
        var cases = DengueRecord.Read(file);
        return new("Dengue", file, DengueModel.Outbreak(cases), cases.Length, DenguePoint);
    }

    /// <summary>
    /// The filter that the C++ programs are: bootstrap, with systematic resampling at every step, on one thread.
    /// </summary>
    public static ParticleFilter Filter(int particles) =>
        new()
        {
            Particles = particles,
            ResampleBelow = 1,
            Threads = 1,
            Seed = 1,
        };

    /// <summary>Prepares the model, and returns a function that makes one estimate.</summary>
    public Func<double> Pass(ParticleFilter filter)
    {
        var likelihood = filter.Likelihood(Model);
        return () => likelihood.LogAt(Point);
    }

    /// <summary>Enough passes for a steady median.</summary>
    public int Runs(int particles, int particleSteps = 4_000_000) => Math.Max(3, particleSteps / particles / Steps);

    private static Workload Nile(string file, Func<double[], double[]> extend)
    {
        var flow = extend(Dataset.Read(file)["flow"]);
        return new("Nile", file, NileModel.River(flow), flow.Length, [("q", 1469.1), ("r", 15099)]);
    }
}
