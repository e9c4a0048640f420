using static Probabilistic.Dsl;

namespace Probabilistic.Examples;

/// <summary>Yearly pelts of hare and lynx, in thousands. Each slope may be any cubic.</summary>
public static class PeltModel
{
    public const string FileName = "lynxhare.csv";

    public static IEnumerable<Checkpoint> Candidates(double[] hares, double[] lynxes)
    {
        var cubics = LearnedTerm.Polynomials(degree: 3, scale: 1, "hare", "lynx");
        yield return Parameter(cubics, out var ofHares, name: "dhare/dt");
        yield return Parameter(cubics, out var ofLynxes, name: "dlynx/dt");
        yield return Parameter(HalfNormal(10), out var noise);
        yield return Parameter(LogNormal(Math.Log(10), 1).Repeated(2), out Real[] animals, name: "first");
        foreach (var (year, (hare, lynx)) in hares.Zip(lynxes).Index())
        {
            if (year > 0)
                yield return Ode(animals, (_, at) => [ofHares.At(at), ofLynxes.At(at)], year - 1, year, out animals);
            yield return Observe(Normal(animals[0], noise), hare);
            yield return Observe(Normal(animals[1], noise), lynx);
        }
    }

    /// <summary>From the equations of Lotka and Volterra.</summary>
    public static (double[] Hares, double[] Lynxes) Simulated(long seed)
    {
        const int Years = 21;

        static IEnumerable<Checkpoint> Truth()
        {
            Real[] animals = [34, 6];
            for (var year = 0; year < Years; year++)
            {
                yield return Sample(Normal(animals[0], 2), out var hare);
                yield return Sample(Normal(animals[1], 2), out var lynx);
                yield return Ode(
                    animals,
                    (_, at) => [(0.55 - 0.028 * at[1]) * at[0], (0.024 * at[0] - 0.8) * at[1]],
                    year,
                    year + 1,
                    out animals
                );
            }
        }

        var run = Truth().Simulate(seed);
        return (run["hare"], run["lynx"]);
    }
}
