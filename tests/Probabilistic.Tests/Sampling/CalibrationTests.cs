using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>
/// Simulation-based calibration: a parameter drawn from its prior has a uniform rank in the posterior of the data that
/// it makes.
/// </summary>
public class CalibrationTests
{
    private const int Replicates = 100,
        Draws = 9,
        Steps = 4;

    // The chi-square distribution's point for 1 in 10,000, with one degree of freedom for each draw.
    private const double Critical = 33.72;

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void RanksAreUniform(Method method, Execution execution) =>
        Assert.All(Misfits(method, execution, cancelsJacobian: false), misfit => Assert.InRange(misfit, 0, Critical));

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Gibbs), InlineData(Method.Tempered)]
    public void RanksAreNotUniformWithoutTheJacobian(Method method) =>
        Assert.InRange(Misfits(method, Execution.Columns, cancelsJacobian: true)[1], Critical, double.MaxValue);

    [Theory, InlineData(false), InlineData(true)]
    public void RanksOfNutsAreUniformOnlyWithTheJacobian(bool cancelsJacobian)
    {
        var sampler = new Nuts
        {
            Thin = 4,
            WarmUp = 60,
            Threads = 1,
        };
        var misfits = Misfits(
            sampler,
            truth => Decay(truth["y"], cancelsJacobian),
            Decay(new double[Steps], cancelsJacobian: false),
            names: ["gain", "sd"]
        );
        Assert.Equal(cancelsJacobian, misfits.Max() > Critical);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void RanksOfSeveralRecordsAreUniformOnlyWithTheJacobian(bool cancelsJacobian)
    {
        string[] records = ["record[0]", "record[1]", "record[2]"];
        var sampler = PanelTests.Sampler with { Points = 40, Thin = 15, WarmUp = 80, Threads = 1 };
        var simulator = Swings([.. records.Select(_ => new double[Steps])], cancelsJacobian: false);
        Assert.Contains("record by record", (sampler with { Iterations = Draws }).Run(simulator).Method);
        var misfits = Misfits(
            sampler,
            truth => Swings([.. records.Select(record => truth[$"{record}.y"])], cancelsJacobian),
            simulator,
            names: ["gain", "record[1].sd"]
        );
        Assert.Equal(cancelsJacobian, misfits.Max() > Critical);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void RanksAboutLaplacesApproximationAreUniformOnlyWithTheJacobian(bool cancelsJacobian)
    {
        var sampler = new TemperedSmc
        {
            Points = 40,
            Thin = 10,
            WarmUp = 40,
            Threads = 1,
        };
        var simulator = Counts(new double[3 * Steps], cancelsJacobian: false);
        Assert.Contains("Laplace", (sampler with { Iterations = Draws }).Run(simulator).Method);
        var misfits = Misfits(sampler, truth => Counts(truth["y"], cancelsJacobian), simulator, names: ["gain", "sd"]);
        Assert.Equal(cancelsJacobian, misfits.Max() > Critical);
    }

    private static IEnumerable<Checkpoint> Counts(double[] y, bool cancelsJacobian)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        yield return Parameter(LogNormal(-1.5, 0.8), out var sd);
        if (cancelsJacobian)
            yield return Factor(-Log(sd));

        Real x = 1;
        foreach (var count in y)
        {
            yield return Sample(Normal(gain * x, sd), out x);
            yield return Observe(Poisson(Exp(x)), count, name: "y");
        }
    }

    private static double[] Misfits(Method method, Execution execution, bool cancelsJacobian)
    {
        var sampler = Sampler(method, execution, particles: 8) with
        {
            Thin = method == Method.Gibbs ? 5 : 15,
            WarmUp = method == Method.Gibbs ? 10 : 80,
        };
        if (sampler is TemperedSmc tempered)
            sampler = tempered with { Points = 40 };
        return Misfits(
            sampler,
            truth => Swing(truth["y"], cancelsJacobian),
            Swing(new double[Steps], cancelsJacobian: false),
            names: ["gain", "sd"]
        );
    }

    private static double[] Misfits(
        SamplingAlgorithm sampler,
        Func<Trajectory, IEnumerable<Checkpoint>> model,
        IEnumerable<Checkpoint> simulator,
        string[] names
    )
    {
        sampler = sampler with { Chains = 1, Iterations = Draws, PathMemory = 0 };
        int[][] ranks =
        [
            .. Enumerable
                .Range(0, Replicates)
                .Select(seed =>
                {
                    var truth = simulator.Simulate(seed);
                    var posterior = (sampler with { Seed = Replicates + seed }).Run(model(truth));
                    return names
                        .Select(name => posterior.Parameters[name].Draws.Count(draw => draw < truth[name][0]))
                        .ToArray();
                }),
        ];
        const double Expected = Replicates / (Draws + 1.0);
        return
        [
            .. names.Select(
                (_, column) =>
                    Enumerable
                        .Range(0, Draws + 1)
                        .Sum(rank => Math.Pow(ranks.Count(row => row[column] == rank) - Expected, 2) / Expected)
            ),
        ];
    }

    private static IEnumerable<Checkpoint> Decay(double[] y, bool cancelsJacobian)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        yield return Parameter(LogNormal(-1, 1), out var sd);
        if (cancelsJacobian)
            yield return Factor(-Log(sd));
        Real x = 1;
        foreach (var measured in y)
        {
            yield return Sample(Normal(gain * x, sd), out x);
            yield return Observe(Normal(x, 1), measured, name: "y");
        }
    }

    private static IEnumerable<Checkpoint> Swing(double[] y, bool cancelsJacobian)
    {
        yield return Parameter(Uniform(0, 2), out var gain);
        yield return Call(Swing(y, gain, cancelsJacobian));
    }

    private static IEnumerable<Checkpoint> Swings(double[][] records, bool cancelsJacobian)
    {
        yield return Parameter(Uniform(0, 2), out var gain);
        yield return Independent(records, y => Swing(y, gain, cancelsJacobian));
    }

    private static IEnumerable<Checkpoint> Swing(double[] y, Real gain, bool cancelsJacobian)
    {
        yield return Parameter(LogNormal(-1, 1), out var sd);
        if (cancelsJacobian)
            yield return Factor(-Log(sd));
        Real x = 1;
        foreach (var measured in y)
        {
            yield return Sample(Normal(gain * Sin(x), sd), out x);
            yield return Observe(StudentT(5, 2 * Tanh(x), 1), measured, name: "y");
        }
    }
}
