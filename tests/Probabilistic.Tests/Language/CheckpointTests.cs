namespace Probabilistic.Tests;

public class CheckpointTests
{
    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Fact]
    public void A_site_is_named_after_its_variable()
    {
        var (unit, levels, grid, record, order) = (
            Normal(0, 1),
            new Real[2],
            new Real[2, 2],
            (Flow: new double[2], Time: 0),
            new[] { 1 }
        );
        Assert.All(
            [
                Sample(unit, out var level),
                Sample(unit, out level),
                Sample(unit, out _, name: "level"),
                Track(level = 1, "level"),
                Track(level),
                Parameter(unit, out level),
            ],
            checkpoint => Assert.Equal("level", checkpoint.Name)
        );
        Assert.Equal("typed", Sample(unit, out Real typed).Name);
        Assert.Equal("vector", Sample(Dirichlet(1, 1), out Real[] vector).Name);
        Assert.Equal(
            "matrix",
            Parameter(
                InverseWishart(
                    3,
                    new double[,]
                    {
                        { 1 },
                    }
                ),
                out Real[,] matrix
            ).Name
        );
        Assert.Equal("levels", Sample(unit, out levels[order[0]]).Name);
        Assert.Equal("grid", Sample(unit, out grid[0, 1]).Name);
        Assert.Equal("σ", Sample(unit, out var σ).Name);
        Assert.Equal("base", Sample(unit, out var @base).Name);
        Assert.Equal("record.Flow", Observe(unit, record.Flow[record.Time + 1]).Name);
        Assert.Equal("2 * record.Time", Track(2 * record.Time).Name);
        Assert.Equal("factor", Factor(0).Name);
        Assert.Contains("empty name", Assert.Throws<ModelException>(() => Factor(0, " ")).Message);
    }

    [Theory, MemberData(nameof(Executors))]
    public void Named_calls_prefix_their_sites_and_results_come_back(Execution execution)
    {
        static IEnumerable<Checkpoint> Leaf(Real[] result)
        {
            yield return Sample(Normal(result[0] + 1, 0), out result[0], name: "onsets");
        }

        static IEnumerable<Checkpoint> Species(Real[] result)
        {
            yield return Call(Leaf(result), name: "young");
            yield return Call(Leaf(result));
        }

        static IEnumerable<Checkpoint> Model()
        {
            var result = new Real[1];
            yield return Call(Species(result), name: "humans");
            foreach (var checkpoint in Leaf(result))
                yield return checkpoint;
            yield return Track(result[0], "total");
        }

        Assert.Equal(
            [("humans.young.onsets", 1), ("humans.onsets", 2), ("onsets", 3), ("total", 3)],
            Filter(execution).Run(Model()).States.Select(state => (state.Key, Math.Round(state.Value.Mean[0], 9)))
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void Null_and_NaN_are_missing(Execution execution)
    {
        double?[] data = [null, 1, double.NaN];
        Assert.Equal(
            -0.5 * Math.Log(2 * Math.PI) - 0.5,
            Filter(execution).Run(data.Select(y => Observe(Normal(0, 1), y))).LogLikelihood,
            1e-12
        );
        Assert.Equal(0, Filter(execution).Run([Observe(Normal(0, 1), Log(double.NaN))]).LogLikelihood);
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_draw_without_spread_is_an_assignment(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(min: 0), out var sd);
            yield return Sample(Normal(2, sd), out var x);
            yield return Sample(LogNormal(x, sd), out var z);
            yield return Observe(Normal(z, 1), Math.Exp(2));
        }

        var exact = -0.5 * Math.Log(2 * Math.PI);
        Assert.Equal(exact, Filter(execution).Likelihood(Model()).LogAt(("sd", 0)), 1e-12);
        Assert.Equal(exact, Filter(execution).Run(Model().Fix(("sd", 0))).LogLikelihood, 1e-12);
        Assert.Equal(
            exact,
            new LikelihoodEvaluator { Execution = execution }
                .Density(Model().Fix(("sd", 0)))
                .LogAt(Model().Fix(("sd", 0)).Simulate(1)),
            1e-12
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_branch_on_a_parameter_is_not_baked_in(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(Func<Real, Real> gain)
        {
            yield return Parameter(Normal(0, 1), out var a, start: 0.5);
            yield return Sample(Normal(1, 1), out var x);
            yield return Observe(Normal(gain(a) * x, 1), 0.7);
        }

        double[] Course(Func<Real, Real> gain)
        {
            var likelihood = Filter(execution).Likelihood(Model(gain));
            return [.. new[] { 0.5, 2, -1, 3, 1, 1.5, 0.2, 2, 0.5 }.Select(a => likelihood.LogAt(("a", a)))];
        }

        var expected = Course(a => If(a > 1, 2 * a, -a));
        Assert.All<Func<Real, Real>>([a => a > 1 ? 2 * a : -a, a => a.Value > 1 ? 2 * a.Value : -a.Value], gain =>
            Assert.All(expected.Zip(Course(gain)), pair => Assert.Equal(pair.First, pair.Second, 1e-12))
        );
        Assert.Matches(@"branches on a parameter.* at CheckpointTests\.cs:\d+", Model(a => a > 1 ? a : -a).Explain());
    }

    [Fact]
    public void Reading_a_draw_falls_back_and_its_line_is_named()
    {
        static IEnumerable<Checkpoint> Model(bool branches)
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Track(branches ? (x.Value > 0 ? x : 0) : If(x > 0, x, 0), "part");
        }

        var place = $"CheckpointTests.cs:{Model(false).First().Line + 1}";
        Assert.Contains("Runs vectorised", Model(false).Explain());
        Assert.Matches($"Runs on coroutines.*{place}.*If\\(", Model(true).Explain());
        Assert.Contains(place, Assert.Throws<ModelException>(() => Filter(Execution.Columns).Run(Model(true))).Message);

        FilterResult fast = Filter(Execution.Auto).Run(Model(false)),
            slow = Filter(Execution.Auto).Run(Model(true));
        Assert.Equal((Execution.Columns, Execution.Coroutines), (fast.Execution, slow.Execution));
        Assert.Equal(fast.States["part"].Mean[0], slow.States["part"].Mean[0], 1e-12);
    }

    [Fact]
    public void Simulate_draws_parameters_states_and_every_observation()
    {
        var path = Decay(3000).Simulate(seed: 1);
        double[] states = path["x"],
            data = path["y"];
        Assert.InRange(Assert.Single(path["gain"]), 0.2, 0.8);
        MonteCarlo.AssertMean(
            1,
            states.Zip(states.Skip(1), (before, after) => Math.Pow(after - path["gain"][0] * before, 2))
        );
        MonteCarlo.AssertMean(4, states.Zip(data, (x, y) => Math.Pow(y - x, 2)));
        Assert.Equal(Decay(3).Simulate(seed: 1)["y"], Decay(3).Simulate(seed: 1)["y"]);
        Assert.NotEqual(Decay(3).Simulate(seed: 1)["y"], Decay(3).Simulate(seed: 2)["y"]);
    }

    [Fact]
    public void Simulate_without_noise_follows_the_centers()
    {
        Assert.Equal([4, 2, 1], Decay(3).Fix(("gain", 0.5)).Simulate(noise: false)["y"]);
        Assert.Contains("'gain'", Assert.Throws<ModelException>(() => Decay(3).Simulate(noise: false)).Message);
    }

    [Fact]
    public void Simulate_draws_from_the_model_and_not_from_a_proposal() =>
        Assert.Equal(
            Decay(3).Simulate(seed: 1)["x"],
            Decay(3).Propose("x", (_, _) => Normal(100, 1)).Simulate(seed: 1)["x"]
        );

    [Fact]
    public void A_parameter_starts_where_its_prior_has_mass()
    {
        static IEnumerable<Checkpoint> Model(Distribution prior)
        {
            yield return Parameter(prior, out _, name: "p");
        }

        static double Start(Distribution prior) =>
            new PreparedModel(Model(prior), Execution.Auto, new Limits(10, default)).Parameters.Start[0];
        Assert.InRange(Start(TruncatedNormal(-1000, 1, max: 0)), -1001, -999);
        Assert.InRange(Start(TruncatedNormal(1000, 1, min: 0)), 999, 1001);
        Assert.InRange(Start(InverseGamma(0.001, 0.001)), 0.01, 100);
        Assert.Equal(3, Start(Flat(2, 4)));
        Assert.Contains("`start:`", Assert.Throws<ModelException>(() => Start(Flat())).Message);
    }

    private static ParticleFilter Filter(Execution execution) =>
        new()
        {
            Particles = 50,
            Seed = 1,
            Execution = execution,
        };

    private static IEnumerable<Checkpoint> Decay(int steps)
    {
        yield return Parameter(Uniform(0.2, 0.8), out var gain);
        Real x = 8;
        foreach (var y in Enumerable.Repeat(double.NaN, steps))
        {
            yield return Sample(Normal(gain * x, 1), out x);
            yield return Observe(Normal(x, 2), y);
            yield return Factor(double.NegativeInfinity);
        }
    }
}
