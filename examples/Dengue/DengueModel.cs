namespace Probabilistic.Examples;

/// <summary>
/// The 2011 dengue outbreak on Yap, in daily steps, after Funk et al. (2016) and Wigren et al. (2022).
/// </summary>
public static class DengueModel
{
    private const double People = 7370,
        MosquitoDeath = 1.0 / 7;

    /// <param name="cases">
    /// The reported cases on each day from that of the first case; NaN on a day without a report.
    /// </param>
    public static IEnumerable<Checkpoint> Outbreak(double[] cases)
    {
        Species humans = new(),
            mosquitoes = new();
        yield return Parameter(Beta(1, 1), out humans.Transmission, name: "lambdaH");
        yield return Parameter(DailyChance(meanDays: 4.4), out humans.Incubation, name: "deltaH");
        yield return Parameter(DailyChance(meanDays: 4.5), out var recovery, name: "gammaH");
        yield return Parameter(Beta(1, 1), out mosquitoes.Transmission, name: "lambdaM");
        yield return Parameter(DailyChance(meanDays: 6.5), out mosquitoes.Incubation, name: "deltaM");
        yield return Parameter(Beta(1, 1), out var rho);
        yield return Parameter(Uniform(-1, 2), out var u);
        yield return Parameter(Uniform(0, 1), out var immune);

        yield return Sample(Poisson(5), out humans.Exposed, name: "firstExposed");
        yield return Sample(Poisson(5), out var firstInfectious);
        humans.Infectious = 1 + firstInfectious;
        var others = People - humans.Exposed - humans.Infectious;
        humans.Susceptible = others - Floor(immune * (others + 1));
        mosquitoes.Susceptible = Floor(Pow(10, u) * People);

        var unreported = humans.Infectious;
        for (var day = 0; day < cases.Length; day++)
        {
            if (day > 0)
            {
                var (sickHumans, sickMosquitoes) = (humans.Infectious, mosquitoes.Infectious);
                var allMosquitoes = mosquitoes.Susceptible + mosquitoes.Exposed + mosquitoes.Infectious;
                yield return Call(Infection(humans, sickMosquitoes), name: "humans");
                yield return Call(Infection(mosquitoes, sickHumans), name: "mosquitoes");

                yield return Sample(Binomial(sickHumans, recovery), out var recoveries);
                humans.Infectious -= recoveries;
                yield return Sample(Binomial(mosquitoes.Susceptible, 1 - MosquitoDeath), out var survivors);
                yield return Sample(Binomial(mosquitoes.Exposed, 1 - MosquitoDeath), out mosquitoes.Exposed);
                yield return Sample(Binomial(mosquitoes.Infectious, 1 - MosquitoDeath), out mosquitoes.Infectious);
                yield return Sample(Binomial(allMosquitoes, MosquitoDeath), out var births);
                mosquitoes.Susceptible = survivors + births;
                unreported += humans.Onsets;
            }

            yield return Observe(Binomial(unreported, rho), cases[day]);
            if (!double.IsNaN(cases[day]))
                unreported = 0;
        }
    }

    /// <summary>
    /// One day's new infections and onsets in either species, given how many of the other were infectious.
    /// </summary>
    private static IEnumerable<Checkpoint> Infection(Species species, Real infectiousOthers)
    {
        yield return Sample(Binomial(species.Susceptible, -ExpM1(-infectiousOthers / People)), out var contacts);
        yield return Sample(Binomial(contacts, species.Transmission), out var exposed);
        yield return Sample(Binomial(species.Exposed, species.Incubation), out var onsets);
        species.Susceptible -= exposed;
        species.Exposed += exposed - onsets;
        species.Infectious += onsets;
        species.Onsets = onsets;
    }

    private static Distribution DailyChance(double meanDays) => Beta(1 + 2 / meanDays, 3 - 2 / meanDays);

    private sealed class Species
    {
        public Real Transmission,
            Incubation,
            Susceptible,
            Exposed,
            Infectious,
            Onsets;
    }
}
