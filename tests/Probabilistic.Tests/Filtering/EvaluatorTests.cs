namespace Probabilistic.Tests;

/// <summary>The joint density of a given path and the data.</summary>
public class EvaluatorTests
{
    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory]
    [MemberData(nameof(Executors))]
    public void It_is_the_product_of_the_densities_without_priors_or_proposals(Execution execution)
    {
        double[] x = [0.1, -0.4, 0.8, 1.5];
        var model = Cases.FourSteps(Normal(0, 1), Gamma(2, 1), Gamma(2, 1));
        foreach (
            var density in new[]
            {
                Density(execution, model),
                Density(execution, model.Propose("x", (_, _) => Normal(3, 2))),
            }
        )
        foreach (var (gain, q, r) in new[] { (0.9, 1.0, 1.0), (-0.5, 2, 0.7) })
        {
            var exact = Enumerable
                .Range(0, 4)
                .Sum(t =>
                    (t == 0 ? LogNormal(x[0], 1) : LogNormal(x[t] - gain * x[t - 1], q))
                    + LogNormal(Cases.FourStepsData[t] - x[t], r)
                );
            Assert.Equal(exact, density.LogAt(new Trajectory(("x", x)), ("gain", gain), ("q", q), ("r", r)), 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void It_matches_enumeration_on_every_path_possible_or_not(Execution execution) =>
        Seeds.ForAll(Seeds.Any, 10, 0, seed =>
            AssertMatches(execution, HiddenChain.FromSeed(seed, runningSum: seed % 2 == 0))
        );

    [Fact]
    public void It_matches_enumeration_on_a_branching_program() => AssertMatches(Execution.Coroutines, new Detours(1));

    [Theory]
    [MemberData(nameof(ExactValueTests.Branchings), MemberType = typeof(ExactValueTests))]
    public void Summed_over_paths_it_is_the_likelihood(Execution execution, bool plainIf)
    {
        double Total(IEnumerable<Checkpoint> model, IEnumerable<Trajectory> paths) =>
            Math.Log(Density(execution, model).LogAt([.. paths]).Sum(Math.Exp));
        Assert.Equal(
            -2.606397,
            Total(Cases.HiddenChain(plainIf), HiddenChain.Sticky.Paths.Select(entry => entry.Path)),
            1e-6
        );
        Assert.Equal(
            Math.Log(0.15625),
            Total(Cases.SomeParticlesDie(), Enumerable.Range(-1, 6).Select(x => new Trajectory(("x", [x])))),
            1e-12
        );
        foreach (var local in Enum.GetValues<Cases.Local>())
            Assert.Equal(
                -4.966173,
                Total(
                    Cases.MutableLocal(local, plainIf),
                    Enumerable
                        .Range(0, 32)
                        .Select(bits => new Trajectory(
                            ("coin", [.. Enumerable.Range(0, 5).Select(toss => (double)((bits >> toss) & 1))])
                        ))
                ),
                1e-6
            );

        // The midpoint rule, with the branch on the edge of a cell.
        Trajectory[] grid =
        [
            .. Enumerable.Range(-5000, 10_000).Select(cell => new Trajectory(("x", [2 + 0.002 * (cell + 0.5)]))),
        ];
        Assert.Equal(-2.823847, Total(Cases.Branch(plainIf), grid) + Math.Log(0.002), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_name_that_is_both_drawn_and_assigned_has_a_value_for_each_time(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(1, 0), out var x);
            yield return Sample(Normal(x, 1), out x);
            yield return Sample(Normal(2 * x, 0), out x);
            yield return Sample(Normal(x, 1), out x);
        }

        var density = Density(execution, Model());
        Assert.Equal(LogNormal(0.5, 1) + LogNormal(-1, 1), density.LogAt(new Trajectory(("x", [1, 1.5, 3, 2]))), 1e-12);
        var x = Model().Simulate(seed: 1);
        Assert.Equal(LogNormal(x["x"][1] - 1, 1) + LogNormal(x["x"][3] - x["x"][2], 1), density.LogAt(x), 1e-12);
        Assert.Contains(
            "'x' is drawn",
            Assert.Throws<ModelException>(() => density.LogAt(new Trajectory(("x", [1.5, 2])))).Message,
            StringComparison.Ordinal
        );
    }

    private static JointDensity Density(Execution execution, IEnumerable<Checkpoint> model) =>
        new LikelihoodEvaluator { Execution = execution }.Density(model);

    private static double LogNormal(double gap, double variance) =>
        -0.5 * (Math.Log(2 * Math.PI * variance) + gap * gap / variance);

    private static void AssertMatches(Execution execution, Enumeration oracle) =>
        Assert.All(
            oracle.Paths.Zip(Density(execution, oracle.Model).LogAt([.. oracle.Paths.Select(entry => entry.Path)])),
            pair => Assert.Equal(Math.Log(pair.First.Joint), pair.Second, 1e-10)
        );
}
