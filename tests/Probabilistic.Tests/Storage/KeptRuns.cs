namespace Probabilistic.Tests;

/// <summary>The models and runs of the kept files. They have exact answers, and never change.</summary>
internal static class KeptRuns
{
    public const double StateVariance = 0.25;

    public static double[] Readings { get; } =
    [2.1, 0.3, 1.7, 3.2, -0.4, 1.1, 2.6, 0.9, 1.4, -1.0, 2.9, 1.8, 0.2, 1.3, 3.6, 0.7];

    public static Dictionary<string, SamplingAlgorithm> Chains { get; } =
        new()
        {
            ["tempered-tempering"] = Sized(new TemperedSmc { Points = 40 }),
            ["tempered-sampling"] = Sized(new TemperedSmc { Points = 40, Particles = 32 }),
            ["tempered-panel"] = Sized(new TemperedSmc { Points = 40, Particles = 32 }),
            ["nuts-warming"] = Sized(new Nuts { WarmUp = 100 }),
            ["nuts-warm"] = Sized(new Nuts { WarmUp = 100 }),
            ["pmmh"] = Sized(new Pmmh { Thin = 2 }),
            ["correlated"] = Sized(
                new Pmmh
                {
                    Thin = 2,
                    Particles = 16,
                    Correlated = true,
                }
            ),
            ["gibbs"] = Sized(
                new ParticleGibbs
                {
                    Thin = 4,
                    Particles = 16,
                    MarginalParameters = ["mean"],
                }
            ),
        };

    public static Dictionary<string, FittingAlgorithm> Fits { get; } =
        new()
        {
            ["evolution"] = new LikelihoodSearch(),
            ["trust-region"] = new TrustRegionFit(),
            ["psaem"] = new Psaem { Iterations = 200 },
        };

    public static IEnumerable<Checkpoint> ModelOf(string name) => name == "tempered-panel" ? Panel() : Level();

    /// <summary>The readings are independent and normal, with the variance sd² + <see cref="StateVariance"/>.</summary>
    public static IEnumerable<Checkpoint> Level()
    {
        yield return Parameter(Normal(0, 2), out var mean);
        yield return Parameter(LogNormal(0, 0.5), out var sd);
        foreach (var y in Readings)
        {
            yield return Sample(Normal(mean, 0.5), out var x);
            yield return Observe(Normal(x, sd), y);
        }
    }

    /// <summary>Four records of four readings, each with an offset of its own.</summary>
    public static IEnumerable<Checkpoint> Panel()
    {
        yield return Parameter(Normal(0, 2), out var mean);
        yield return Independent(Readings.Chunk(4), record => OneOfPanel(record, mean));
    }

    private static IEnumerable<Checkpoint> OneOfPanel(double[] record, Real mean)
    {
        yield return Parameter(Normal(mean, 1), out var offset);
        foreach (var y in record)
        {
            yield return Sample(Normal(offset, 0.5), out var x);
            yield return Observe(Normal(x, 1), y);
        }
    }

    private static SamplingAlgorithm Sized(SamplingAlgorithm sampler) =>
        sampler with
        {
            Iterations = 600,
            Chains = 2,
            PathMemory = 2000,
        };
}
