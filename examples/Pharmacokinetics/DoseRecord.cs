using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>One subject's oral dose, in mg/kg, and the levels that followed, in mg/l.</summary>
public sealed record DoseRecord(string Subject, double Dose, double[] Hours, double[] Levels)
{
    public const string FileName = "theophylline.csv";

    /// <summary>The values with which the simulated records are made.</summary>
    public static (string, double)[] Truth =>
        [("logKe", -2.4), ("logKa", 0.5), ("logCl", -3.2), ("sdKa", 0.6), ("sdCl", 0.2), ("noise", 0.7)];

    public static DoseRecord[] Read(string path) =>
        [
            .. Dataset
                .Read(path)
                .GroupBy("subject")
                .Select(rows => new DoseRecord(rows.Id, rows["dose"][0], rows["hour"], rows["level"])),
        ];

    public static DoseRecord[] Simulated()
    {
        double[] hours = [0.25, 0.5, 1, 2, 4, 6, 8, 12, 24];
        DoseRecord[] blank =
        [
            .. Enumerable
                .Range(1, 20)
                .Select(subject => new DoseRecord($"{subject}", 4.5, hours, Missing(hours.Length))),
        ];
        var run = DoseModel.Population(blank).Fix(Truth).Simulate(seed: 1);
        return [.. blank.Select(record => record with { Levels = run[$"{record.Subject}.level"] })];
    }
}
