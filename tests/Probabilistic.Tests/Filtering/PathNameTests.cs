namespace Probabilistic.Tests;

public sealed class PathNameTests
{
    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_path_may_hold_any_name_of_the_model_and_no_other(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double y)
        {
            yield return Parameter(Uniform(0, 1), out var centre);
            yield return Sample(Normal(centre, 1), out var x);
            yield return Track(x * x, name: "square");
            yield return Observe(Normal(x, 1), y);
        }

        var density = new LikelihoodEvaluator { Execution = execution }.Density(Model(1));
        var simulated = Model(1).Simulate(seed: 1);
        var drawn = simulated["x"];
        var exact = -Math.Log(Math.Tau) - (Math.Pow(drawn[0] - 0.5, 2) + Math.Pow(drawn[0] - 1, 2)) / 2;

        Assert.Equal(exact, density.LogAt(simulated, ("centre", 0.5)), 1e-12);
        Assert.Equal(
            exact,
            density.LogAt(new Trajectory(simulated.Names.Select(name => (name, simulated[name]))), ("centre", 0.5)),
            1e-12
        );
        Assert.Contains(
            "named 'sqare'",
            Assert
                .Throws<ModelException>(() =>
                    density.LogAt(new Trajectory(("x", drawn), ("sqare", [1])), ("centre", 0.5))
                )
                .Message
        );
    }
}
