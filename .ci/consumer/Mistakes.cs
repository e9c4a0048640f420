using Probabilistic;
using static Probabilistic.Dsl;

/// <summary>One of each mistake that the packaged analyzer must warn of.</summary>
static class Mistakes
{
    public static IEnumerable<Checkpoint> Careless()
    {
        yield return Sample(Normal(0, 1), out var level);
        Observe(Normal(level, 1), 0.5);
        Sensor(level);
        yield return Factor(Random.Shared.NextDouble());
    }

    private static IEnumerable<Checkpoint> Sensor(Real level)
    {
        yield return Observe(Normal(level, 1), 0.5);
    }
}
