namespace Probabilistic.Tests;

/// <summary>Draws that have a chance under one parent and a density under another.</summary>
public class PointMassTests
{
    private static readonly double[] Readings = [0.3, -0.8, 0.9, 0.1, 1.5];

    /// <summary>Ways for a level to stay as it is half of the time.</summary>
    public enum Stay
    {
        Mixture,
        Censored,
        CensoredMixture,
        ZeroSd,
        MixtureWithZeroSd,
        CensoredZeroSd,
        MixtureOfCensored,
        CountOrNormal,
    }

    public static TheoryData<Execution, double> Units =>
        new()
        {
            { Execution.Columns, 1 },
            { Execution.Columns, 1e-6 },
            { Execution.Coroutines, 1e-6 },
        };

    public static TheoryData<Execution, Stay> Ways
    {
        get
        {
            TheoryData<Execution, Stay> ways = [];
            foreach (var way in Enum.GetValues<Stay>())
            {
                ways.Add(Execution.Coroutines, way);
                ways.Add(Execution.Auto, way);
            }

            return ways;
        }
    }

    [Theory, MemberData(nameof(Units))]
    public void The_smoother_counts_jumps_in_any_unit(Execution execution, double unit)
    {
        double Jumps(int seed) =>
            new ParticleSmoother
            {
                Execution = execution,
                Particles = 400,
                Seed = seed,
            }
                .Run(Level(0.2, unit))
                .States["jumped"]
                .Mean.Sum();
        MonteCarlo.AssertMean(ExpectedJumps(0.2), Enumerable.Range(1, 20).Select(Jumps));
    }

    [Theory, MemberData(nameof(Units))]
    public void Sweeps_count_jumps_in_any_unit(Execution execution, double unit)
    {
        foreach (var update in (PathUpdate[])[PathUpdate.AncestorSampling, PathUpdate.BackwardSampling])
            AssertSweeps(ExpectedJumps(0.2), Level(0.2, unit), execution, update, path => path["jumped"].Sum());
        AssertSweeps(ExpectedJumps(0.2), Level(0.2, unit), execution, PathUpdate.Blocking, path =>
            path["jumped"].Sum()
        );
    }

    /// <summary>The readings tell nothing, so a path stays as often as the model does.</summary>
    [Theory, MemberData(nameof(Ways))]
    public void Every_kind_of_point_mass_keeps_its_chance(Execution execution, Stay way)
    {
        double Stays(int seed) =>
            new ParticleSmoother
            {
                Execution = execution,
                Particles = 200,
                Seed = seed,
            }
                .Run(Sticky(way))
                .States["stayed"]
                .Mean.Average();
        MonteCarlo.AssertMean(0.5, Enumerable.Range(1, 20).Select(Stays));
        foreach (var update in (PathUpdate[])[PathUpdate.AncestorSampling, PathUpdate.BackwardSampling])
            AssertSweeps(0.5, Sticky(way), execution, update, path => path["stayed"].Average());
    }

    [Fact]
    public void Psaem_finds_the_chance_of_a_jump()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var chance);
            yield return Independent([0.0, 0.0, 0.0, 3.0], reading => Record(reading, chance));
        }

        static IEnumerable<Checkpoint> Record(double reading, Real chance)
        {
            yield return Sample(Normal(0, 0.01), out var x);
            yield return Observe(Normal(x, 0.01), 0.0, name: "first");
            yield return Sample(Mixture((1 - chance, Normal(x, 0)), (chance, Normal(x, 0.03))), out x);
            yield return Observe(Normal(x, 0.01), 0.02 * reading, name: "second");
        }

        static double Likelihood(double chance, double reading) =>
            (1 - chance) * Integrals.Normal(2 * reading, 0, Math.Sqrt(1.5))
            + chance * Integrals.Normal(2 * reading, 0, Math.Sqrt(10.5));
        var best = Enumerable
            .Range(1, 999)
            .Select(step => step / 1000.0)
            .MaxBy(chance => Math.Pow(Likelihood(chance, 0), 3) * Likelihood(chance, 3));
        var fits = Enumerable.Range(1, 8).Select(seed => new Psaem { Seed = seed }.Run(Model()));
        MonteCarlo.AssertMean(best, fits.Select(fit => fit.Parameters["chance"].Value), rounding: 1e-3);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_parameter_that_moves_a_point_mass_is_not_moved_given_the_path(Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Normal(0, 1), out var drift);
            Real x = 0;
            for (var step = 0; step < 3; step++)
            {
                yield return Sample(Mixture((0.8, Normal(x + drift, 0)), (0.2, Normal(x, 0.01))), out x);
                yield return Observe(Uniform(0, 1), 0.5, name: "y");
            }
        }

        var posterior = new ParticleGibbs
        {
            Execution = execution,
            Particles = 5,
            Seed = 1,
        }.Run(Model());
        Samplings.AssertSharply("drift", 0, 1, posterior.Parameters["drift"].Chains);
        Assert.Contains(
            "'drift'",
            Assert.Throws<ModelException>(() => new Psaem { Execution = execution, Seed = 1 }.Run(Model())).Message
        );
    }

    private static void AssertSweeps(
        double exact,
        IEnumerable<Checkpoint> model,
        Execution execution,
        PathUpdate update,
        Func<Trajectory, double> figure
    )
    {
        var kernel = new ConditionalSmc
        {
            Execution = execution,
            Particles = 6,
            PathUpdate = update,
            BlockLength = 2,
            Seed = 1,
        }.Kernel(model);
        var path = kernel.Start();
        double Batch() => Enumerable.Range(0, 100).Average(_ => figure(path = kernel.Sweep(path)));
        MonteCarlo.AssertMean(exact, Enumerable.Range(0, 30).Select(_ => Batch()));
    }

    /// <summary>Given the pattern of jumps, a Kalman filter gives the likelihood.</summary>
    private static double ExpectedJumps(double chance)
    {
        double Mass(int pattern)
        {
            var (mass, mean, variance) = (1.0, 0.0, 1.0);
            foreach (var (step, reading) in Readings.Index())
            {
                var jumps = step > 0 && (pattern >> (step - 1) & 1) == 1;
                variance += jumps ? 1 : 0;
                mass *= (jumps ? chance : 1 - chance) * Integrals.Normal(reading, mean, Math.Sqrt(variance + 1));
                mean += variance / (variance + 1) * (reading - mean);
                variance /= variance + 1;
            }

            return mass;
        }

        var patterns = Enumerable.Range(0, 1 << (Readings.Length - 1));
        return patterns.Sum(pattern => int.PopCount(pattern) * Mass(pattern)) / patterns.Sum(Mass);
    }

    private static IEnumerable<Checkpoint> Level(double chance, double unit)
    {
        yield return Sample(Normal(0, unit), out var x);
        yield return Observe(Normal(x, unit), unit * Readings[0], name: "y");
        foreach (var reading in Readings[1..])
        {
            var before = x;
            yield return Sample(Mixture((1 - chance, Normal(x, 0)), (chance, Normal(x, unit))), out x);
            yield return Track(If(x == before, 0, 1), name: "jumped");
            yield return Observe(Normal(x, unit), unit * reading, name: "y");
        }
    }

    private static IEnumerable<Checkpoint> Sticky(Stay way)
    {
        const double Sd = 0.01;
        yield return Sample(Normal(1000, Sd), out var x);
        for (var step = 0; step < 3; step++)
        {
            yield return Sample(Bernoulli(0.5), out var stays);
            yield return Observe(Uniform(0, 1), 0.5, name: "y");
            var before = x;
            var next = way switch
            {
                Stay.Mixture => Mixture((1, Normal(x, 0)), (1, Normal(x, Sd))),
                Stay.Censored => Normal(x, Sd).Censored(min: x),
                Stay.CensoredMixture => Mixture((1, Normal(x, Sd)), (1, Laplace(x, Sd))).Censored(max: x),
                Stay.ZeroSd => Normal(x, If(stays == 1, 0, Sd)),
                Stay.MixtureWithZeroSd => Mixture(
                    (1, Normal(x, If(stays == 1, 0, Sd))),
                    (3, Normal(x, If(stays == 1, 0, 2 * Sd)))
                ),
                Stay.CensoredZeroSd => Normal(x, If(stays == 1, 0, Sd)).Censored(min: 0),
                Stay.MixtureOfCensored => Mixture(
                    (1, Normal(x, Sd).Censored(min: x)),
                    (1, Normal(x, Sd).Censored(max: x))
                ),
                _ => stays == 1 ? DiscreteUniform(1000, 1000) : Normal(1000, Sd),
            };
            yield return Sample(next, out x);
            yield return Track(
                way == Stay.CountOrNormal ? stays * If(x == 1000, 1, 0) : If(x == before, 1, 0),
                name: "stayed"
            );
            yield return Observe(Uniform(0, 1), 0.5, name: "y");
        }
    }
}
