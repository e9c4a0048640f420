namespace Probabilistic.Tests;

/// <summary>Chains of sweeps, from the kernel's own start, reach the known smoothed values.</summary>
public class ConditionalSmcTests
{
    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    public static TheoryData<Execution, bool> Branchings => ExactValueTests.Branchings;

    [Theory]
    [MemberData(nameof(Executors))]
    public void Four_steps(Execution execution)
    {
        var chains = Chains(execution, Cases.FourSteps());
        foreach (var (t, mean) in Cases.FourStepsSmoothedMeans.Index())
            AssertMoments(mean, Cases.FourStepsSmoothedVariances[t], chains, path => path["x"][t]);
    }

    [Theory]
    [MemberData(nameof(Executors))]
    public void Two_steps(Execution execution) =>
        AssertMoments(0.920714, 0.428571, Chains(execution, Cases.TwoSteps()), path => path["x"][0]);

    [Theory]
    [MemberData(nameof(Branchings))]
    public void Hidden_chain(Execution execution, bool plainIf)
    {
        var chains = Chains(execution, Cases.HiddenChain(plainIf));
        foreach (var (t, chance) in new[] { 0.451220, 0.9, 0.939024 }.Index())
            AssertMean(chance, chains, path => path["x"][t]);
    }

    [Theory]
    [MemberData(nameof(Branchings))]
    public void Branch(Execution execution, bool plainIf) =>
        AssertMean(0.663498, Chains(execution, Cases.Branch(plainIf)), path => path["above"][0]);

    [Theory]
    [InlineData(Execution.Columns, false)]
    [InlineData(Execution.Coroutines, true)]
    public void Uneven_lengths(Execution execution, bool plainIf) =>
        AssertMean(5.0 / 3, Chains(execution, Cases.UnevenLengths(plainIf)), path => path["rounds"][0]);

    [Theory]
    [MemberData(nameof(ExactValueTests.Locals), MemberType = typeof(ExactValueTests))]
    public void Mutable_local(Execution execution, bool plainIf, Cases.Local local) =>
        AssertMean(2.780597, Chains(execution, Cases.MutableLocal(local, plainIf)), path => path["heads"][0]);

    [Theory]
    [MemberData(nameof(Executors))]
    public void Models_of_one_step(Execution execution)
    {
        AssertMean(2.6, Chains(execution, Cases.SomeParticlesDie()), path => path["x"][0]);
        AssertMean(5.0 / 6, Chains(execution, Cases.LastFactor()), path => path["p"][0]);
        AssertMean(2.0 / 7, Chains(execution, Cases.NoData()), path => path["beta"][0]);
    }

    [Fact]
    public void Nile() =>
        AssertMoments(950.930, 2326.76, Chains(Execution.Columns, Cases.FixedNile()), path =>
            path["level"][1899 - 1871]
        );

    /// <summary>
    /// On coroutines, Auto redraws the reference's parent at only some of the steps of a long record.
    /// </summary>
    [Fact]
    public void Sparse_ancestor_sampling_is_invariant()
    {
        double[] y = [.. Enumerable.Range(0, 40).Select(t => t < 34 ? double.NaN : 2 * Math.Sin(t))];
        var oracle = LinearGaussian.Scalar(y, 0.9, 1, 1);
        var (kernel, random) = (
            new ConditionalSmc
            {
                Particles = 2,
                Seed = 1,
                Execution = Execution.Coroutines,
            }.Kernel(Cases.Autoregression(y)),
            new Random(1)
        );
        Trajectory[][] swept =
        [
            .. Enumerable
                .Range(0, 300)
                .Select(_ => new[] { kernel.Sweep(new Trajectory(("x", oracle.DrawPath(random)["x[0]"]))) }),
        ];
        foreach (var t in new[] { 34, 36, 39 })
            AssertMoments(oracle.Smoothed(t).Mean, oracle.Smoothed(t).Variance, swept, path => path["x"][t]);
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.UpdatesAndExecutors), MemberType = typeof(InvarianceTests))]
    public void A_dead_particle_is_no_parent_and_its_arguments_do_not_count(PathUpdate update, Execution execution)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Uniform(-1, 1), out var variance);
            yield return Factor(If(variance > 0, 0, double.NegativeInfinity));
            for (var t = 0; t < 2; t++)
            {
                yield return Sample(Normal(0, Sqrt(variance)), out _, name: "x");
                yield return Factor(0);
            }
        }

        foreach (var share in new[] { 0.4, 1 })
            AssertMean(
                0.5,
                Chains(
                    execution,
                    Model(),
                    new ConditionalSmc
                    {
                        PathUpdate = update,
                        BlockLength = 2,
                        ResampleBelow = share,
                    }
                ),
                path => path["variance"][0]
            );
    }

    [Theory]
    [MemberData(nameof(InvarianceTests.UpdatesAndExecutors), MemberType = typeof(InvarianceTests))]
    public void Assignments_follow_from_the_draws_of_a_spliced_path(PathUpdate update, Execution execution)
    {
        var kernel = new ConditionalSmc
        {
            Particles = 5,
            Seed = 1,
            PathUpdate = update,
            BlockLength = 2,
            Execution = execution,
        }.Kernel(LinearGaussian.PositionAndVelocity(0.3, 1.1, 1.6, 3.5).Model);
        var path = kernel.Start();
        for (var sweep = 0; sweep < 30; sweep++)
        {
            path = kernel.Sweep(path);
            for (var t = 1; t < 4; t++)
                Assert.Equal(path["x[0]"][t - 1] + path["x[1]"][t - 1], path["x[0]"][t], 1e-12);
        }
    }

    /// <summary>Forty independent chains, each after a warm-up that is many times the memory of these models.</summary>
    private static Trajectory[][] Chains(
        Execution execution,
        IEnumerable<Checkpoint> model,
        ConditionalSmc? options = null
    )
    {
        var kernel = (
            (options ?? new ConditionalSmc()) with
            {
                Particles = 10,
                Seed = 1,
                Execution = execution,
            }
        ).Kernel(model);
        Trajectory[] Chain()
        {
            List<Trajectory> paths = [kernel.Start()];
            while (paths.Count < 30)
                paths.Add(kernel.Sweep(paths[^1]));
            return [.. paths[10..]];
        }

        return [.. Enumerable.Range(0, 40).Select(_ => Chain())];
    }

    private static void AssertMean(double exact, Trajectory[][] chains, Func<Trajectory, double> figure) =>
        MonteCarlo.AssertMean(exact, chains.Select(chain => chain.Average(figure)));

    private static void AssertMoments(
        double mean,
        double variance,
        Trajectory[][] chains,
        Func<Trajectory, double> figure
    )
    {
        AssertMean(mean, chains, figure);
        AssertMean(variance, chains, path => Math.Pow(figure(path) - mean, 2));
    }
}
