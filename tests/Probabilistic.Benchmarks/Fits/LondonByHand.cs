using Probabilistic.Examples;
using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary><see cref="LondonModel"/> without the library's words for compartments and sensors, in two forms.</summary>
internal static class LondonByHand
{
    private const double DeathRate = 0.02;
    private const int StepsPerReport = 7;
    private const double ShareOfYearInTerm = 0.7589;
    private const double ShareOfYearOnHoliday = 0.2411;
    private const double SchoolEntry = 251.0 / 365;

    // Only the ratios of the first shares count, so that of the immune is held.
    private const double FirstImmuneShare = 0.97;

    /// <param name="record">The reports and the census.</param>
    /// <param name="multinomial">
    /// Whether the exits from a class are one multinomial draw or two binomial ones. The two mean the same.
    /// </param>
    public static IEnumerable<Checkpoint> Seir(LondonRecord record, bool multinomial = false)
    {
        yield return Parameter(Flat(min: 0), out var reproductionNumber, start: 45, name: "R0");
        yield return Parameter(Flat(min: 0), out var onsetRate, start: 30, name: "sigma");
        yield return Parameter(Flat(min: 0), out var recoveryRate, start: 30, name: "gamma");
        yield return Parameter(Uniform(0, 1), out var reportedShare, start: 0.5, name: "rho");
        yield return Parameter(Uniform(0, 1), out var holidayDrop, start: 0.4, name: "amplitude");
        yield return Parameter(Flat(min: 0), out var mixingExponent, start: 1, name: "alpha");
        yield return Parameter(Flat(min: 0), out var infectiousVisitors, start: 2, name: "iota");
        yield return Parameter(Uniform(0, 1), out var cohortShare, start: 0.5, name: "cohort");
        yield return Parameter(Flat(min: 0), out var overdispersion, start: 0.2, name: "psi");
        yield return Parameter(Flat(min: 0), out var transmissionSd, start: 0.12, name: "sigmaSE");
        yield return Parameter(Uniform(0, 1), out var firstSusceptible, start: 0.03, name: "S0");
        yield return Parameter(Uniform(0, 1), out var firstExposed, start: 5e-5, name: "E0");
        yield return Parameter(Uniform(0, 1), out var firstInfectious, start: 5e-5, name: "I0");

        var weekStart = 2 * record.Times[0] - record.Times[1];
        var allShares = firstSusceptible + firstExposed + firstInfectious + FirstImmuneShare;
        var peoplePerShare = record.Population.At(weekStart) / allShares;
        var susceptible = new Stage { Size = Round(peoplePerShare * firstSusceptible) };
        var exposed = new Stage { Size = Round(peoplePerShare * firstExposed) };
        var infectious = new Stage { Size = Round(peoplePerShare * firstInfectious) };
        var noiseVariance = transmissionSd * transmissionSd;

        foreach (var (weekEnd, reports) in record.Times.Zip(record.Cases))
        {
            Real removed = 0;
            var step = (weekEnd - weekStart) / StepsPerReport;
            for (var day = 0; day < StepsPerReport; day++)
            {
                var time = weekStart + day * step;

                // Gamma noise speeds or slows the clock of transmission. Its mean is the length of the step.
                yield return Sample(Gamma(step / noiseVariance, noiseVariance), out var noisyStep);
                var contactRate = reproductionNumber * (recoveryRate + DeathRate) * Season(time, holidayDrop);
                var sources = Pow(infectious.Size + infectiousVisitors, mixingExponent);
                var forceOfInfection = contactRate * sources / record.Population.At(time) * noisyStep / step;

                // A share of each year's children enters on the first day of school, and the rest trickle in.
                var isEntryDay = Math.Abs(time % 1 - SchoolEntry) < step / 2;
                var shareOfYear = (1 - cohortShare) * step + (isEntryDay ? cohortShare : 0);
                yield return Sample(Poisson(record.Births.At(time) * shareOfYear), out var recruits);

                yield return Call(Exits(susceptible, forceOfInfection, step, multinomial), name: "susceptible");
                yield return Call(Exits(exposed, onsetRate, step, multinomial), name: "exposed");
                yield return Call(Exits(infectious, recoveryRate, step, multinomial), name: "infectious");
                susceptible.Size += recruits;
                exposed.Size += susceptible.MovedOn;
                infectious.Size += exposed.MovedOn;
                removed += infectious.MovedOn;
            }

            // The sd has a floor, for weeks without a case.
            var mean = reportedShare * removed;
            var variance = mean * (1 - reportedShare + overdispersion * overdispersion * mean);
            yield return Observe(new RoundedNormal(mean, Sqrt(variance) + 1e-18), reports);
            weekStart = weekEnd;
        }
    }

    /// <summary>Transmission is high in term and low on holiday, and averages 1 over the year.</summary>
    private static Real Season(double time, Real holidayDrop)
    {
        var day = time % 1 * 365.25;
        var isTerm = day is (>= 7 and <= 100) or (>= 115 and <= 199) or (>= 252 and <= 300) or (>= 308 and <= 356);
        return isTerm ? 1 + holidayDrop * ShareOfYearOnHoliday / ShareOfYearInTerm : 1 - holidayDrop;
    }

    /// <summary>An Euler-multinomial step: each member moves on to the next class, dies or stays.</summary>
    private static IEnumerable<Checkpoint> Exits(Stage from, Real onwardRate, double step, bool multinomial)
    {
        var exitRate = onwardRate + DeathRate;
        var exitChance = -ExpM1(-exitRate * step);
        if (multinomial)
        {
            Real[] chances = [exitChance * onwardRate / exitRate, exitChance * DeathRate / exitRate, 1 - exitChance];
            yield return Sample(Multinomial(from.Size, chances), out Real[] fates);
            from.MovedOn = fates[0];
            from.Size = fates[2];
        }
        else
        {
            yield return Sample(Binomial(from.Size, exitChance), out var exits);
            yield return Sample(Binomial(exits, DeathRate / exitRate), out var deaths);
            from.MovedOn = exits - deaths;
            from.Size -= exits;
        }
    }

    private sealed class Stage
    {
        public Real Size { get; set; }

        /// <summary>How many went to the next class in the last step.</summary>
        public Real MovedOn { get; set; }
    }
}
