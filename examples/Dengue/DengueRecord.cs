namespace Probabilistic.Examples;

/// <summary>Case reports as one number a day, with NaN on days that have none.</summary>
public static class DengueRecord
{
    public const string FileName = "yap_dengue.csv";

    public static double[] Read(string path)
    {
        var table = Dataset.Read(path);
        var reports = table["day"]
            .Zip(table["cases"], (day, cases) => (Day: (int)day, Cases: cases))
            .SkipWhile(report => report.Cases == 0)
            .ToArray();
        var daily = Enumerable.Repeat(double.NaN, reports[^1].Day - reports[0].Day + 1).ToArray();
        foreach (var (day, cases) in reports)
            daily[day - reports[0].Day] = cases;
        return daily;
    }

    public static double[] Simulated() =>
        DengueModel
            .Outbreak(new double[225])
            .Fix(
                ("lambdaH", 0.8),
                ("deltaH", 0.6),
                ("gammaH", 0.5),
                ("lambdaM", 0.55),
                ("deltaM", 0.45),
                ("rho", 0.3),
                ("u", -0.05),
                ("immune", 0.4)
            )
            .Simulate(seed: 1)["cases"];
}
