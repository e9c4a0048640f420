namespace Probabilistic.Examples;

/// <summary>
/// One outbreak of measles in a small town: the stochastic SIR model of King and Ionides' course "Simulation-based
/// Inference for Epidemiological Dynamics". Time is in weeks.
/// </summary>
public static class ConsettModel
{
    private const double People = 38_000;
    private const double RecoveryRate = 2;
    private const double ReportDispersion = 10;
    private const int DaysPerWeek = 7;
    private const double Day = 1.0 / DaysPerWeek;

    /// <param name="cases">The reported cases in each week.</param>
    public static IEnumerable<Checkpoint> Sir(double[] cases)
    {
        yield return Parameter(Uniform(1, 80), out var contactRate, start: 5, name: "beta");
        yield return Parameter(Uniform(0, 1), out var reportedShare, start: 0.5, name: "rho");
        yield return Parameter(Uniform(0, 1), out var susceptibleShare, start: 0.2, name: "eta");

        var susceptible = Round(susceptibleShare * People);
        Real infectious = 1;
        foreach (var reports in cases)
        {
            // A case is reported when it is confined to bed, and so stops infecting others.
            Real removed = 0;
            for (var day = 0; day < DaysPerWeek; day++)
            {
                var forceOfInfection = contactRate * infectious / People;
                yield return Sample(Binomial(susceptible, DailyChance(forceOfInfection)), out var infections);
                yield return Sample(Binomial(infectious, DailyChance(RecoveryRate)), out var recoveries);
                susceptible -= infections;
                infectious += infections - recoveries;
                removed += recoveries;
            }

            yield return Observe(NegativeBinomialByMean(reportedShare * removed, ReportDispersion), reports);
        }
    }

    private static Real DailyChance(Real rate) => -ExpM1(-rate * Day);
}
