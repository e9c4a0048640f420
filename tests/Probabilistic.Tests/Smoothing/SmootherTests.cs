namespace Probabilistic.Tests;

/// <summary>
/// Both smoothers, on models whose smoothed states are known. Their bias of order 1/N is well below the error of the
/// runs.
/// </summary>
public class SmootherTests
{
    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    /// <summary>A lag beyond the record's end gives what backward simulation gives.</summary>
    public static TheoryData<Execution, int?> Smoothers =>
        new()
        {
            { Execution.Columns, null },
            { Execution.Coroutines, null },
            { Execution.Columns, int.MaxValue },
            { Execution.Coroutines, 10 },
        };

    [Theory]
    [MemberData(nameof(Smoothers))]
    public void Four_steps(Execution execution, int? lag) =>
        AssertFourSteps(new ParticleSmoother { Execution = execution, Lag = lag });

    [Fact]
    public void Four_steps_under_every_proposal()
    {
        foreach (var proposal in Enum.GetValues<Proposal>())
        {
            AssertFourSteps(new ParticleSmoother { Proposal = proposal });
            AssertFourSteps(new ParticleSmoother { Proposal = proposal, Lag = 3 });
        }
    }

    [Theory]
    [MemberData(nameof(Smoothers))]
    public void Two_steps(Execution execution, int? lag)
    {
        var runs = Runs(new ParticleSmoother { Execution = execution, Lag = lag }, Cases.TwoSteps());
        AssertState(runs, "x", 0, (0.920714, 0.428571));
        MonteCarlo.AssertMean(
            0.920714 + 1.281552 * Math.Sqrt(0.428571),
            runs.Select(run => run.States["x"].Quantile(0.9)[0])
        );
    }

    [Theory]
    [MemberData(nameof(Smoothers))]
    public void Hidden_chain(Execution execution, int? lag)
    {
        var runs = Runs(
            new ParticleSmoother { Execution = execution, Lag = lag },
            Cases.HiddenChain(plainIf: execution == Execution.Coroutines)
        );
        foreach (var (t, chance) in new[] { 0.451220, 0.9, 0.939024 }.Index())
            MonteCarlo.AssertMean(chance, runs.Select(run => run.States["x"].Mean[t]));
    }

    [Theory]
    [MemberData(nameof(Smoothers))]
    public void Position_and_velocity(Execution execution, int? lag)
    {
        var oracle = LinearGaussian.PositionAndVelocity(0.3, 1.1, 1.4, 2.9, 3.5);
        var runs = Runs(new ParticleSmoother { Execution = execution, Lag = lag }, oracle.Model, count: 20);
        for (var t = 0; t < oracle.Steps; t++)
        for (var entry = 0; entry < 2; entry++)
            AssertState(runs, LinearGaussian.Name(entry), t, oracle.Smoothed(t, entry));
    }

    [Fact]
    public void The_Nile_in_1899() =>
        AssertState(
            Runs(new ParticleSmoother { Particles = 5000, Paths = 500 }, Cases.FixedNile(), count: 20),
            "level",
            1899 - 1871,
            (950.930, 2326.76)
        );

    [Fact]
    public void Paths_of_uneven_length()
    {
        var oracle = new Detours(1);
        var runs = Runs(new ParticleSmoother { Particles = 500 }, oracle.Model, count: 20);
        MonteCarlo.AssertMean(oracle.Chance(path => path["x"][0] == 1), runs.Select(run => run.States["x"].Mean[0]));
        MonteCarlo.AssertMean(
            oracle.Chance(path => path["x"] is [_, 1, ..]) / oracle.Chance(path => path["x"].Length > 1),
            runs.Select(run => run.States["x"].Mean[1])
        );
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void A_lag_gives_each_state_so_many_later_observations(Execution execution)
    {
        var oracle = LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1);
        var runs = Runs(new ParticleSmoother { Execution = execution, Lag = 1 }, Cases.FourSteps());
        for (var t = 0; t < 4; t++)
            AssertState(runs, "x", t, oracle.Given(t, 0, Math.Min(t + 1, 3)));
    }

    /// <summary>
    /// Coroutines can afford to move at only some steps, so they promise no more than to beat the filter's own lines.
    /// </summary>
    [Theory]
    [MemberData(nameof(Executors))]
    public void Backward_paths_stay_apart_where_the_filters_lines_have_met(Execution execution)
    {
        var filter = new ParticleFilter { Particles = 50, Execution = execution };
        var engine = new ModelEngine(
            filter
                .Begin(Cases.Autoregression([.. Enumerable.Range(0, 200).Select(t => 2 * Math.Sin(t))]), default)
                .Model
        );
        var starts = new BackwardSimulator(engine, filter)
            .Draw([], RandomStream.FromSeed(1), 50)!
            .Select(path => path["x"][0])
            .Distinct()
            .Count();
        var forward = filter.Estimator(engine, memory: Memory.Paths);
        forward.LogAt([], new RunNoise(RandomStream.FromSeed(1)));
        var lines = Enumerable.Range(0, 50).Select(slot => forward.Smc.Population.Lineage(slot)[0]).Distinct().Count();
        Assert.InRange(starts, execution == Execution.Columns ? 10 : lines + 1, 50);
    }

    [Fact]
    public void Paths_that_cannot_part_give_a_warning()
    {
        static IEnumerable<Checkpoint> Constant()
        {
            yield return Sample(Normal(0, 10), out var level);
            for (var t = 0; t < 100; t++)
            {
                yield return Sample(Normal(level, 0.1), out var x);
                yield return Observe(Normal(x, 1), Math.Sin(t), name: "y");
            }
        }

        Assert.Contains(
            new ParticleSmoother { Particles = 100, Seed = 1 }
                .Run(Constant())
                .Warnings,
            warning => warning.Contains("paths go through only", StringComparison.Ordinal)
        );
        Assert.Empty(
            new ParticleSmoother { Seed = 1 }
                .Run(Cases.FourSteps())
                .Warnings
        );
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Where_every_particle_dies_no_state_is_smoothed(Execution execution)
    {
        static IEnumerable<Checkpoint> Impossible()
        {
            foreach (var y in new[] { 3, 11 })
            {
                yield return Sample(Uniform(0, 1), out var p);
                yield return Observe(Binomial(10, p), y);
            }
        }

        var result = new ParticleSmoother
        {
            Particles = 50,
            Seed = 1,
            Execution = execution,
        }.Run(Impossible());
        Assert.Equal((double.NegativeInfinity, 1), (result.LogLikelihood, result.FailedStep));
        Assert.Empty(result.States);
    }

    [Fact]
    public void Mistakes_are_named()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => new ParticleSmoother { Lag = -1 });
        Assert.Throws<ArgumentOutOfRangeException>(() => new ParticleSmoother { Paths = 1 });
        Assert.Contains(
            "not both",
            Assert
                .Throws<InvalidOperationException>(() =>
                    new ParticleSmoother { Lag = 2, Paths = 10 }.Run(Cases.FourSteps())
                )
                .Message
        );
        Assert.Contains(
            "smoother needs values",
            Assert.Throws<ModelException>(() => new ParticleSmoother().Run(Cases.Nile())).Message
        );
    }

    /// <summary>Replays are slow on coroutines, so those draw fewer paths.</summary>
    private static FilterResult[] Runs(ParticleSmoother smoother, IEnumerable<Checkpoint> model, int count = 30)
    {
        var paths = smoother is { Execution: Execution.Coroutines, Lag: null } ? 200 : smoother.Paths;
        return
        [
            .. Enumerable
                .Range(1, count)
                .Select(seed => (smoother with { Seed = seed, Threads = 1, Paths = paths }).Run(model)),
        ];
    }

    private static void AssertFourSteps(ParticleSmoother smoother)
    {
        var runs = Runs(smoother, Cases.FourSteps());
        for (var t = 0; t < 4; t++)
            AssertState(runs, "x", t, (Cases.FourStepsSmoothedMeans[t], Cases.FourStepsSmoothedVariances[t]));
    }

    private static void AssertState(FilterResult[] runs, string name, int visit, (double Mean, double Variance) exact)
    {
        MonteCarlo.AssertMean(exact.Mean, runs.Select(run => run.States[name].Mean[visit]), rounding: 1e-6);
        MonteCarlo.AssertMean(
            exact.Variance,
            runs.Select(run =>
                Math.Pow(run.States[name].Sd[visit], 2) + Math.Pow(run.States[name].Mean[visit] - exact.Mean, 2)
            ),
            rounding: 1e-6
        );
    }
}
