namespace Probabilistic.Examples;

/// <summary>
/// Endemic cholera: the SIRS model of King, Ionides, Pascual and Bouma (2008). People are infected by each other and
/// from a reservoir in the water, both with a season, and immunity wanes through three stages. Time is in years.
/// </summary>
public static class CholeraModel
{
    private const double DeathRate = 0.02;
    private const int StepsPerMonth = 20;
    private const double Step = 1.0 / 12 / StepsPerMonth;
    private const int Knots = 6;
    private const double TrendCentre = 25.08;
    private const double Tolerance = 1e-18;

    // The classes are the susceptible, the infected, and the stages of immunity.
    private const int Susceptible = 0;
    private const int Infected = 1;
    private const int ImmuneStages = 3;
    private const int Classes = 2 + ImmuneStages;

    /// <summary>The starts are in the middle of the published search box.</summary>
    public static IEnumerable<Checkpoint> Sirs(CholeraRecord record)
    {
        yield return Parameter(Flat(min: 0), out var recovery, start: 25);
        yield return Parameter(Flat(min: 0), out var waning, start: 15);
        yield return Parameter(Flat(min: 0), out var fatality, start: 0.3);
        yield return Parameter(Flat(), out var trend, start: -0.005);
        yield return Parameter(Flat(min: 0), out var contactSd, start: 3, name: "noise");
        yield return Parameter(Flat(min: 0), out var relativeError, start: 0.3, name: "error");
        var logContact = new Real[Knots];
        for (var knot = 0; knot < Knots; knot++)
            yield return Parameter(Flat(), out logContact[knot], start: knot is 0 or 2 ? 0 : 4, name: $"contact{knot}");
        var logReservoir = new Real[Knots];
        for (var knot = 0; knot < Knots; knot++)
            yield return Parameter(Flat(), out logReservoir[knot], start: -5, name: $"reservoir{knot}");
        var firstShares = new Real[Classes];
        for (var index = 0; index < Classes; index++)
            yield return Parameter(Flat(min: 0), out firstShares[index], start: 0.5, name: $"first{index}");

        var allShares = firstShares.Aggregate((sum, share) => sum + share);
        Real[] sizes = [.. firstShares.Select(share => Round(record.Population[0] * share / allShares))];
        var stageRate = ImmuneStages * waning;
        for (var month = 0; month < record.Deaths.Length; month++)
        {
            Real deaths = 0;
            Real lowestSize = 0;
            for (var step = 0; step < StepsPerMonth; step++)
            {
                var partOfMonth = step / (double)StepsPerMonth;
                var time = (month + partOfMonth) / 12;
                var people = double.Lerp(record.Population[month], record.Population[month + 1], partOfMonth);
                var growth = double.Lerp(record.Growth[month], record.Growth[month + 1], partOfMonth);
                var births = growth + DeathRate * people;

                // An Euler-Maruyama step, with white noise in the rate of contact.
                yield return Sample(Normal(0, 1), out var shock);
                var meanContact = Exp(Seasonal(logContact, time) + trend * (time - TrendCentre));
                var contactRate = meanContact + contactSd * shock / Math.Sqrt(Step);
                var forceOfInfection = Exp(Seasonal(logReservoir, time)) + contactRate * sizes[Infected] / people;

                // People go round the classes, and from the last stage of immunity back to the susceptibles.
                var infections = forceOfInfection * sizes[Susceptible];
                var recoveries = recovery * sizes[Infected];
                Real[] waned = [.. sizes[^ImmuneStages..].Select(size => stageRate * size)];
                Real[] inflows = [births + waned[^1], infections, recoveries, .. waned[..^1]];
                Real[] outflows = [infections, (recovery + fatality) * sizes[Infected], .. waned];
                deaths += fatality * sizes[Infected] * Step;
                for (var index = 0; index < Classes; index++)
                {
                    var size = sizes[index] + Step * (inflows[index] - outflows[index] - DeathRate * sizes[index]);
                    sizes[index] = Max(size, 0);
                    lowestSize = Min(lowestSize, size);
                }
            }

            // As published, a wild report, or a month in which a class went below zero, has a density of the tolerance.
            // That is no distribution, so it is a Factor.
            yield return Track(deaths);
            var report = Normal(deaths, relativeError * deaths + Tolerance);
            var density = Exp(report.LogDensity(record.Deaths[month]));
            yield return Factor(Log(If(lowestSize < 0, 0, density) + Tolerance));
        }
    }

    /// <summary>A cubic B-spline with a period of one year. Its first knot is on 1 February.</summary>
    private static Real Seasonal(Real[] coefficients, double time)
    {
        Real sum = 0;
        for (var knot = 0; knot < Knots; knot++)
        {
            var distance = Math.Abs(Math.IEEERemainder(Knots * time - 0.5 - knot, Knots));
            if (distance >= 2)
                continue;
            var bump = Math.Pow(2 - distance, 3) - 4 * Math.Pow(Math.Max(1 - distance, 0), 3);
            sum += coefficients[knot] * bump / 6;
        }

        return sum;
    }
}
