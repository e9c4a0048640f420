namespace Probabilistic.Examples;

/// <summary>Weekly reports of measles in Consett, in the first 42 weeks of 1948.</summary>
public static class ConsettRecord
{
    public const string FileName = "consett.csv";

    /// <summary>The values with which the simulated record is made.</summary>
    public static (string, double)[] Truth => [("beta", 15), ("rho", 0.5), ("eta", 0.17)];

    public static double[] Read(string path) => Dataset.Read(path)["cases"];

    /// <summary>Most introductions die out at once, so this is the first that becomes an outbreak.</summary>
    public static double[] Simulated()
    {
        var model = ConsettModel.Sir(new double[42]).Fix(Truth);
        return Enumerable
            .Range(1, int.MaxValue)
            .Select(seed => model.Simulate(seed)["reports"])
            .First(reports => reports.Sum() > 100);
    }
}
