namespace Probabilistic.Examples;

/// <summary>The benchmark's division of the record into a part to train on and parts to test on.</summary>
/// <param name="Training">Random-phase multisines.</param>
/// <param name="Multisine">More of the same.</param>
/// <param name="Arrow">Noise whose amplitude grows, in the end beyond that of the training part.</param>
public sealed record SilverboxBenchmark(SilverboxRecord Training, SilverboxRecord Multisine, SilverboxRecord Arrow)
{
    public const string FileName = "silverbox.csv";

    private const int Rows = 127_400;

    /// <summary>The values with which the simulated record is made.</summary>
    public static (string, double)[] Truth =>
        [("w", 0.7), ("damping", 0.07), ("gain", 0.5), ("force0", 0), ("noise", 0.0003), ("k2", 0), ("k3", 2)];

    /// <summary>What the model with process noise is fitted to.</summary>
    public SilverboxRecord ShortTraining => Training.Part(..8000);

    public SilverboxRecord ArrowWithoutExtrapolation => Arrow.Part(..32_000);

    public static SilverboxBenchmark Read(string path)
    {
        var table = Dataset.Read(path);
        var whole = new SilverboxRecord(table["u"], table["y"]);
        if (whole.Output.Length < Rows)
            throw new InvalidDataException($"'{path}' has {whole.Output.Length} rows, but the benchmark needs {Rows}.");
        return new(whole.Part(40_650..105_712), whole.Part(105_712..Rows), whole.Part(100..40_575));
    }

    /// <summary>The response to forty sines, whose phases the seed sets.</summary>
    public static SilverboxRecord Simulated(int seed)
    {
        double InputAt(int t) => 0.005 * Enumerable.Range(1, 40).Sum(k => Math.Sin(0.04 * k * t + seed * k * k));
        double[] input = [.. Enumerable.Range(0, 2000).Select(InputAt)];
        var blank = new SilverboxRecord(input, new double[input.Length]);
        return blank with { Output = SilverboxModel.Duffing(blank).Fix(Truth).Simulate(seed)["y"] };
    }
}
