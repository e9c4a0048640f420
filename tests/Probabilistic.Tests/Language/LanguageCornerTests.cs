namespace Probabilistic.Tests;

public class LanguageCornerTests
{
    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void The_remainder_is_that_of_doubles(Execution execution)
    {
        double[] inputs = [1, -1, 0.3, 1e17];
        foreach (var divisor in (double[])[0.1, -3, double.PositiveInfinity])
            Assert.Equal(inputs.Select(x => x % divisor), Evaluated.Of(x => x[0] % divisor, execution, inputs));
    }

    [Fact]
    public void The_remainder_has_its_derivatives()
    {
        var graph = new ParameterGraph();
        Real left = graph.AddParameter(0, -7.5),
            right = graph.AddParameter(1, 2);
        Assert.Equal(
            (1, 3),
            (
                Differentiator.In(graph, left).Of(left % right).Value,
                Differentiator.In(graph, right).Of(left % right).Value
            )
        );
    }

    [Fact]
    public void A_simulation_names_the_step_that_a_filter_names()
    {
        static IEnumerable<Checkpoint> Model()
        {
            for (var t = 0; t < 5; t++)
            {
                yield return Sample(Normal(0, 2.5 - t), out var x);
                yield return Observe(
                    MultivariateNormal(
                        [x, x],
                        new double[,]
                        {
                            { 1, 0 },
                            { 0, 1 },
                        }
                    ),
                    [0.0, 0.0],
                    name: "y"
                );
            }
        }

        Assert.StartsWith(
            "At step 3, 'x'",
            Assert.Throws<ModelException>(() => new ParticleFilter().Run(Model())).Message
        );
        Assert.StartsWith("At step 3, 'x'", Assert.Throws<ModelException>(() => Model().Simulate(seed: 1)).Message);
    }

    [Fact]
    public void An_endless_loop_of_empty_submodels_meets_the_limit_and_cancellation()
    {
        static IEnumerable<Checkpoint> Endless()
        {
            while (true)
                yield return Call([]);
        }

        Assert.Contains(
            "passed 100,000 checkpoints",
            Assert.Throws<ModelException>(() => new ParticleFilter { CheckpointLimit = 100_000 }.Run(Endless())).Message
        );
        Assert.Throws<ModelException>(() => Endless().Simulate(checkpointLimit: 100_000));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            new ParticleFilter { CheckpointLimit = long.MaxValue }.Run(Endless(), new CancellationToken(canceled: true))
        );
    }
}
