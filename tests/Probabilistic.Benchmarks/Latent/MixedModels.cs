using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>Generalised linear mixed models of the records that come with lme4.</summary>
internal static class MixedModels
{
    /// <summary>A random intercept for each patient (De Backer et al. 1998).</summary>
    public static IEnumerable<Checkpoint> Toenail(IReadOnlyList<DataGroup> patients)
    {
        yield return Parameter(Normal(0, 5), out var intercept);
        yield return Parameter(Normal(0, 5), out var treated);
        yield return Parameter(Normal(0, 1), out var slope);
        yield return Parameter(Normal(0, 1), out var interaction);
        yield return Parameter(HalfNormal(5), out var spread);
        yield return Independent(patients, One);

        IEnumerable<Checkpoint> One(DataGroup visits)
        {
            yield return Sample(Normal(0, spread), out var own);
            foreach (var (arm, month, outcome) in visits["treatment"].Zip(visits["month"], visits["outcome"]))
                yield return Observe(
                    Bernoulli(Logistic(intercept + own + treated * arm + (slope + interaction * arm) * month)),
                    outcome
                );
        }
    }

    /// <summary>Chicks within broods within places (Elston et al. 2001).</summary>
    public static IEnumerable<Checkpoint> Ticks(IReadOnlyList<DataGroup> places)
    {
        yield return Parameter(Normal(0, 3), out var intercept);
        yield return Parameter(Normal(0, 3), out var in96);
        yield return Parameter(Normal(0, 3), out var in97);
        yield return Parameter(Normal(0, 3), out var byHeight);
        yield return Parameter(HalfNormal(1), out var sdPlace);
        yield return Parameter(HalfNormal(1), out var sdBrood);
        yield return Parameter(HalfNormal(1), out var sdChick);
        yield return Independent(places, One);

        IEnumerable<Checkpoint> One(DataGroup chicks)
        {
            double[] broods = chicks["brood"],
                years = chicks["year"],
                heights = chicks["height"],
                ticks = chicks["ticks"];
            yield return Sample(Normal(0, sdPlace), out var place);
            foreach (var rows in Enumerable.Range(0, chicks.Count).GroupBy(row => broods[row]))
            {
                yield return Sample(Normal(0, sdBrood), out var brood);
                foreach (var row in rows)
                {
                    yield return Sample(Normal(0, sdChick), out var chick);
                    var byYear =
                        years[row] == 96 ? in96
                        : years[row] == 97 ? in97
                        : 0;
                    yield return Observe(
                        Poisson(Exp(intercept + byYear + byHeight * heights[row] + place + brood + chick)),
                        ticks[row]
                    );
                }
            }
        }
    }

    /// <summary>People crossed with items (De Boeck and Wilson 2004).</summary>
    public static IEnumerable<Checkpoint> Aggression(Dataset table) =>
        Aggression(table["person"], table["item"], table["anger"], table["male"], table["yes"]);

    private static IEnumerable<Checkpoint> Aggression(
        double[] people,
        double[] items,
        double[] anger,
        double[] male,
        double[] answers
    )
    {
        yield return Parameter(Normal(0, 2), out var intercept);
        yield return Parameter(Normal(0, 2), out var byAnger);
        yield return Parameter(Normal(0, 2), out var byMale);
        yield return Parameter(HalfNormal(2), out var sdPerson);
        yield return Parameter(HalfNormal(2), out var sdItem);
        yield return Sample(Normal(0, sdPerson).Repeated((int)people.Max()), out var person);
        yield return Sample(Normal(0, sdItem).Repeated((int)items.Max()), out var item);
        foreach (var (row, yes) in answers.Index())
        {
            var odds =
                intercept
                + byAnger * anger[row]
                + byMale * male[row]
                + person[(int)people[row] - 1]
                + item[(int)items[row] - 1];
            yield return Observe(Bernoulli(Logistic(odds)), yes);
        }
    }
}
