using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>The models that only the table of posteriors uses.</summary>
internal static class PosteriorModels
{
    private const double SwissPeople = 8.57e6;

    /// <summary>Stochastic volatility of daily returns, with the priors of Kim, Shephard and Chib (1998).</summary>
    public static IEnumerable<Checkpoint> Volatility(double[] returns)
    {
        var drift = returns.Average();
        yield return Parameter(Normal(0, Math.Sqrt(10)), out var level, name: "mu");
        yield return Parameter(Beta(20, 1.5), out var rescaledPersistence, name: "half");
        yield return Parameter(InverseGamma(2.5, 0.025), out var shockVariance, name: "variance");

        var persistence = 2 * rescaledPersistence - 1;
        var stationarySd = Sqrt(shockVariance / (1 - persistence * persistence));
        yield return Sample(Normal(level, stationarySd), out var logVariance);
        foreach (var change in returns)
        {
            yield return Observe(Normal(0, Exp(logVariance / 2)), change - drift, name: "return");
            yield return Sample(
                Normal(level + persistence * (logVariance - level), Sqrt(shockVariance)),
                out logVariance
            );
        }
    }

    /// <summary>Yearly measles cases in several towns, whose usual levels have one prior.</summary>
    public static IEnumerable<Checkpoint> Towns(Dataset table)
    {
        var rows = table.Text("town").Zip(table["cases"], (town, cases) => (Town: town, Cases: cases));
        return Towns([.. rows.GroupBy(row => row.Town, row => row.Cases).Select(years => years.ToArray())]);
    }

    /// <summary>
    /// COVID-19 in Switzerland in spring 2020, with a lockdown and a serosurvey (Grinsztajn et al. 2021).
    /// </summary>
    public static IEnumerable<Checkpoint> Lockdown(Dataset table)
    {
        var dates = table.Text("date");
        int DayOf(string date) => 1 + Array.IndexOf(dates, date);
        return Lockdown(table["report_dt"], DayOf("2020-03-13"), (DayOf("2020-05-04"), DayOf("2020-05-07")));
    }

    private static IEnumerable<Checkpoint> Towns(double[][] records)
    {
        const double Size = 4;
        yield return Parameter(Normal(6, 3), out var meanLevel, name: "mean");
        yield return Parameter(HalfNormal(3), out var levelSd, name: "spread");
        yield return Parameter(Uniform(-1, 1), out var memory);
        yield return Parameter(HalfNormal(2), out var yearlySd, name: "sigma");

        IEnumerable<Checkpoint> Town(double[] years)
        {
            yield return Parameter(Normal(meanLevel, levelSd), out var level);
            var logCases = level;
            foreach (var cases in years)
            {
                yield return Sample(Normal(level + memory * (logCases - level), yearlySd), out logCases);
                yield return Observe(NegativeBinomialByMean(Exp(logCases), Size), cases);
            }
        }

        yield return Independent(records, Town);
    }

    private static IEnumerable<Checkpoint> Lockdown(double[] reports, int firstDay, (int From, int To) survey)
    {
        const int Tested = 775;
        const int Seropositive = 83;
        static Distribution AboveZero(double mean, double sd) => TruncatedNormal(mean, sd, 0, double.PositiveInfinity);
        yield return Parameter(AboveZero(2, 1), out var contactRate, name: "beta");
        yield return Parameter(AboveZero(0.4, 0.5), out var recoveryRate, name: "gamma");
        yield return Parameter(AboveZero(0.4, 0.5), out var onsetRate, name: "a");
        yield return Parameter(Exponential(5), out var dispersion);
        yield return Parameter(HalfNormal(10), out var firstInfectious, name: "i0");
        yield return Parameter(HalfNormal(10), out var firstExposed, name: "e0");
        yield return Parameter(Beta(1, 2), out var reported);
        yield return Parameter(Beta(2.5, 4), out var contactsLeft, name: "eta");
        yield return Parameter(Exponential(0.2), out var delay, name: "nu");
        yield return Parameter(Uniform(0.5, 1.5), out var abruptness, name: "xi");

        // The susceptible, exposed, infectious and recovered, then the onsets of the day.
        Real[] Flows(Real day, Real[] people)
        {
            var contacts = contactsLeft + (1 - contactsLeft) * Logistic(-abruptness * (day - firstDay - delay));
            var infections = contactRate * contacts * people[0] * people[2] / SwissPeople;
            var onsets = onsetRate * people[1];
            var recoveries = recoveryRate * people[2];
            return [-infections, infections - onsets, onsets - recoveries, recoveries, onsets];
        }

        Real[] state = [SwissPeople - firstInfectious - firstExposed, firstExposed, firstInfectious, 0, 0];
        Real immuneShare = 0;
        for (var day = 1; day <= reports.Length; day++)
        {
            yield return Ode([.. state[..4], 0], (time, people) => Flows(time, people), day - 1, day, 0.5, out state);
            if (day > 1)
                yield return Observe(
                    NegativeBinomialByMean(reported * state[4], 1 / dispersion),
                    reports[day - 2],
                    name: "cases"
                );
            if (day >= survey.From && day <= survey.To)
                immuneShare += state[3] / SwissPeople / (survey.To - survey.From + 1);
        }

        yield return Observe(Binomial(Tested, immuneShare), Seropositive, name: "survey");
    }
}
