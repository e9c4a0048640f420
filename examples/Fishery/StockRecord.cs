using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>A fish stock, by year and then by age. Catches and surveys are counts, and mortality is the natural rate.</summary>
public sealed record StockRecord(
    double[][] Catches,
    double[][] Surveys,
    double[][] Mortality,
    double[][] Mature,
    double[][] Weights
)
{
    public const string FileName = "cod.csv";

    private static readonly double[] SensorSds = [0.6, 0.2, 0.1, 0.6, 0.3];

    /// <summary>The values with which the simulated record is made.</summary>
    public static (string, double)[] Truth =>
        [
            .. Enumerable.Range(0, StockModel.SurveyedAges).Select(age => ($"logQ[{age}]", -10 + 0.4 * age)),
            .. SensorSds.Select((sd, index) => ($"sensor[{index}]", sd)),
            ("sdF", 0.1),
            ("sdRecruits", 0.5),
            ("sdSurvival", 0.1),
            ("logA", 2),
            ("logB", -12.5),
            ("rho", 0.8),
        ];

    public static StockRecord Read(string path)
    {
        var years = Dataset.Read(path).GroupBy("year");
        double[][] ByYear(string name) => [.. years.Select(year => year[name])];
        return new(ByYear("catch"), ByYear("survey"), ByYear("mortality"), ByYear("mature"), ByYear("weight"));
    }

    public static StockRecord Simulated()
    {
        const int Years = 50;

        static double[][] Table(Func<int, int, double> entry) =>
            [
                .. Enumerable
                    .Range(0, Years)
                    .Select(year => Enumerable.Range(0, StockModel.Ages).Select(age => entry(year, age)).ToArray()),
            ];

        var blank = Table((_, _) => double.NaN);
        var known = new StockRecord(
            blank,
            blank,
            Table((_, age) => 0.2 + Math.Exp(-age)),
            Table((_, age) => Math.Min(age / 5.0, 1)),
            Table((_, age) => 0.3 + 0.3 * age * age)
        );
        var run = StockModel.Assessment(known).Fix(Truth).Simulate(seed: 1);
        return known with
        {
            Catches = Table((year, age) => Math.Exp(run[$"catch{age}"][year])),
            Surveys = Table(
                (year, age) => age < StockModel.SurveyedAges ? Math.Exp(run[$"survey{age}"][year]) : double.NaN
            ),
        };
    }
}
