using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>The percentages of STAT5A and STAT5B that are phosphorylated, and of all STAT5 that is STAT5A.</summary>
public sealed record SignallingRecord(double[] Minutes, double[] PairedA, double[] PairedB, double[] Share)
{
    public const string FileName = "boehm.csv";

    /// <summary>The values with which the simulated record is made.</summary>
    public static (string, double)[] Truth =>
        [
            ("decay", 0.03),
            ("pairing", 1.5e4),
            ("importLike", 2),
            ("importMixed", 0.02),
            ("exportLike", 0.006),
            ("exportMixed", 0.002),
            ("sdOfA", 1),
            ("sdOfB", 1),
            ("sdOfShare", 1),
        ];

    public static SignallingRecord Read(string path)
    {
        var table = Dataset.Read(path);
        return new(table["minute"], table["pSTAT5A"], table["pSTAT5B"], table["rSTAT5A"]);
    }

    public static SignallingRecord Simulated()
    {
        double[] minutes = [.. Enumerable.Range(1, 16).Select(root => root * root)];
        var blank = Missing(minutes.Length);
        var run = SignallingModel.Pathway(new(minutes, blank, blank, blank)).Fix(Truth).Simulate(seed: 1);
        return new(minutes, run["pSTAT5A"], run["pSTAT5B"], run["rSTAT5A"]);
    }
}
