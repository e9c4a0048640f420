namespace Probabilistic.Examples;

/// <summary>
/// Recurrent measles in a city: the SEIR model of He, Ionides and King (2010), with school terms, births and noise in
/// the rate of transmission. Time is in years.
/// </summary>
public static class LondonModel
{
    private const double DeathRate = 0.02;

    /// <param name="record">The reports and the census.</param>
    public static IEnumerable<Checkpoint> Seir(LondonRecord record)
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

        // Only the ratios of the first shares count, so that of the immune is held at 0.97.
        var now = 2 * record.Times[0] - record.Times[1];
        var people = record.Population.At(now) / (firstSusceptible + firstExposed + firstInfectious + 0.97);
        yield return FixedSteps();
        var city = new CompartmentSystem();
        var susceptible = city.Add("S", people * firstSusceptible);
        var exposed = city.Add("E", people * firstExposed);
        var infectious = city.Add("I", people * firstInfectious);

        var (term, off) = (1 + holidayDrop * 0.2411 / 0.7589, 1 - holidayDrop);
        double[] changes = [0, 7, 100, 115, 199, 252, 300, 308, 356, 366];
        var season = LookupTable.Held(changes, [off, term, off, term, off, term, off, term, off]);
        Real Contacts(double t) => reproductionNumber * (recoveryRate + DeathRate) * season.At(t % 1 * 365.25);
        Real Sources(double t) => Pow(infectious.Size + infectiousVisitors, mixingExponent) / record.Population.At(t);
        var day = 0.0;
        double SchoolEntry(double t) => Math.Abs(t % 1 - 251.0 / 365) < day / 2 ? 1 / day : 0;

        city.Inflow(susceptible, t => record.Births.At(t) * (1 - cohortShare + cohortShare * SchoolEntry(t)));
        city.Flow(susceptible, exposed, t => Contacts(t) * Sources(t), noise: transmissionSd);
        city.Flow(exposed, infectious, _ => onsetRate);
        var removal = city.Outflow(infectious, _ => recoveryRate, name: "removed");
        foreach (var compartment in new[] { susceptible, exposed, infectious })
            city.Outflow(compartment, _ => DeathRate);

        foreach (var (weekEnd, reports) in record.Times.Zip(record.Cases))
        {
            day = (weekEnd - now) / 7;
            yield return city.Advance(now, weekEnd, maxStep: day);
            var mean = reportedShare * removal.Total;
            var sd = Sqrt(mean * (1 - reportedShare + overdispersion * overdispersion * mean)) + 1e-18;
            yield return Observe(Normal(mean, sd).Rounded().Censored(min: 0), reports);
            now = weekEnd;
        }
    }
}
