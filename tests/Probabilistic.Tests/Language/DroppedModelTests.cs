namespace Probabilistic.Tests;

public class DroppedModelTests
{
    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_forgotten_Call_is_refused_without_the_analyzer(Execution execution)
    {
        static IEnumerable<Checkpoint> Careless()
        {
            yield return Sample(Normal(0, 1), out var level);
            Sensor(level);
        }

        static IEnumerable<Checkpoint> Outer()
        {
            yield return Call(Generic<int>(Sensor));
        }

        var filter = new ParticleFilter { Execution = execution, Seed = 1 };
        string Refusal(IEnumerable<Checkpoint> model) => Assert.Throws<ModelException>(() => filter.Run(model)).Message;
        Assert.Contains("'Careless' makes a model with 'Sensor'", Refusal(Careless()));
        Assert.Contains("yield return Call(Sensor(", Refusal(Careless().WithoutNoise()));
        Assert.Contains("'Generic' makes a model", Refusal(Outer()));
    }

    private static IEnumerable<Checkpoint> Generic<T>(Func<Real, IEnumerable<Checkpoint>> sensor)
    {
        yield return Sample(Normal(0, 1), out var level);
        sensor(level);
    }

    private static IEnumerable<Checkpoint> Sensor(Real level)
    {
        yield return Observe(Normal(level, 1), 0.5);
    }
}
