using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>
/// A drug passes from the gut to the blood, and is cleared from there. Each subject has an absorption and a clearance of
/// their own (Pinheiro and Bates 2000, section 8.2).
/// </summary>
public static class DoseModel
{
    /// <param name="subjects">The records.</param>
    /// <param name="isSolved">Whether to use the equation's known solution, which is quicker.</param>
    public static IEnumerable<Checkpoint> Population(DoseRecord[] subjects, bool isSolved = false)
    {
        yield return Parameter(Normal(-2.5, 1), out var logKe);
        yield return Parameter(Normal(0.5, 1), out var logKa);
        yield return Parameter(Normal(-3, 1), out var logCl);
        yield return Parameter(HalfNormal(1), out var sdKa);
        yield return Parameter(HalfNormal(1), out var sdCl);
        yield return Parameter(HalfNormal(1), out var noise);
        yield return Independent(subjects, One, record => record.Subject);

        IEnumerable<Checkpoint> One(DoseRecord record)
        {
            yield return Sample(LogNormal(logKa, sdKa), out var absorption);
            yield return Sample(LogNormal(logCl, sdCl), out var clearance);
            var elimination = Exp(logKe);
            Real[] Slope(Real hour, Real[] x) => [-absorption * x[0], absorption * x[0] - elimination * x[1]];
            Real InBlood(double hour) =>
                record.Dose
                * absorption
                / (absorption - elimination)
                * (Exp(-elimination * hour) - Exp(-absorption * hour));

            Real[] amounts = [record.Dose, 0];
            var now = 0.0;
            foreach (var (hour, level) in record.Hours.Zip(record.Levels))
            {
                if (!isSolved)
                    yield return Ode(amounts, Slope, now, hour, out amounts);

                yield return Observe(
                    Normal((isSolved ? InBlood(hour) : amounts[1]) * elimination / clearance, noise),
                    level
                );
                now = hour;
            }
        }
    }
}
