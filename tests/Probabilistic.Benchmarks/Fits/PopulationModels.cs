using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>Two models of animal counts from R's pomp package.</summary>
internal static class PopulationModels
{
    /// <summary>The chaotic Ricker map of Wood (2010). Drawing the noise and drawing the state mean the same.</summary>
    public static IEnumerable<Checkpoint> Ricker(double[] counts, bool drawsNoise)
    {
        const double FirstSize = 7;
        yield return Parameter(Uniform(1, 150), out var growth, start: 20, name: "r");
        yield return Parameter(Uniform(0, 2), out var growthSd, start: 1, name: "sigma");
        yield return Parameter(Uniform(1, 50), out var countScale, start: 20, name: "phi");

        Real logSize = Math.Log(FirstSize);
        yield return Observe(Poisson(countScale * FirstSize), counts[0], name: "count");
        foreach (var count in counts[1..])
        {
            var expected = Log(growth) + logSize - Exp(logSize);
            if (drawsNoise)
            {
                yield return Sample(Normal(0, growthSd), out var shock);
                logSize = expected + shock;
            }
            else
            {
                yield return Sample(Normal(expected, growthSd), out logSize);
            }

            yield return Observe(Poisson(countScale * Exp(logSize)), count);
        }
    }

    /// <summary>Yearly counts of great tits: logistic growth with environmental noise, in daily steps.</summary>
    public static IEnumerable<Checkpoint> Parus(double[] counts)
    {
        const double Day = 1.0 / 365;
        yield return Parameter(Uniform(0, 10), out var growth, start: 2.5, name: "r");
        yield return Parameter(Uniform(0, 600), out var capacity, start: 350, name: "K");
        yield return Parameter(Uniform(0, 2), out var growthSd, start: 1, name: "sigma");
        yield return Parameter(Uniform(0, 600), out var firstSize, start: 150, name: "N0");

        Real Drift(double time, Real size) => growth * size * (1 - size / capacity);
        Real Diffusion(double time, Real size) => growthSd * Abs(size);
        var birds = firstSize;
        for (var year = 0; year < counts.Length; year++)
        {
            yield return Sde(birds, Drift, Diffusion, Math.Max(year - 1, 0), year, Day, out birds);
            yield return Observe(Poisson(Max(birds, 0)), counts[year], name: "count");
        }
    }
}
