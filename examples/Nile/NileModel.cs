namespace Probabilistic.Examples;

/// <summary>The Nile's annual flow at Aswan: a level that wanders, seen through noise.</summary>
public static class NileModel
{
    /// <summary>1871 to 1970, from R's datasets package.</summary>
    public static double[] Flow() => Record()["flow"];

    public static double[] Years() => Record()["year"];

    public static IEnumerable<Checkpoint> River(double[] flow)
    {
        yield return Parameter(InverseGamma(shape: 2, scale: 2000), out var q);
        yield return Parameter(InverseGamma(shape: 2, scale: 20000), out var r);
        yield return Sample(Normal(1000, sd: 500), out var level);
        foreach (var y in flow)
        {
            yield return Observe(Normal(level, Sqrt(r)), y);
            yield return Sample(Normal(level, Sqrt(q)), out level);
        }
    }

    private static Dataset Record()
    {
        using var stream = typeof(NileModel).Assembly.GetManifestResourceStream("nile.csv")!;
        return Dataset.Read(stream);
    }
}
