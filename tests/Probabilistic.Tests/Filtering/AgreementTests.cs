using FsCheck.Fluent;

namespace Probabilistic.Tests;

/// <summary>
/// One seed gives the same answer to rounding on both executors, and the same bits on any number of threads.
/// </summary>
public class AgreementTests
{
    [Fact]
    public void Filters_agree_on_random_programs() =>
        Seeds.ForAll(
            from seed in Seeds.Any
            from particles in Gen.Elements(3, 17, 64, 300)
            from scheme in Gen.Elements(Resampling.Systematic, Resampling.Stratified, Resampling.Multinomial)
            from share in Gen.Elements(0, 0.71, 1)
            from lag in Gen.Elements(0, 0, 1, 2)
            select (
                Filter: new ParticleFilter
                {
                    Seed = seed,
                    Particles = particles,
                    Resampling = scheme,
                    ResampleBelow = share,
                },
                Lag: lag
            ),
            100,
            0,
            test =>
            {
                FilterResult Run(Execution execution) =>
                    new FilterRun(
                        (test.Filter with { Execution = execution }).Begin(
                            RandomProgram.FromSeed((int)test.Filter.Seed!),
                            default
                        ),
                        test.Filter,
                        "",
                        test.Lag
                    ).Result();
                FilterResult columns = Run(Execution.Columns),
                    coroutines = Run(Execution.Coroutines);
                Assert.Equal(coroutines.FailedStep, columns.FailedStep);
                AssertClose(
                    [coroutines.LogLikelihood, .. coroutines.LogLikelihoodByStep, .. coroutines.EssByStep],
                    [columns.LogLikelihood, .. columns.LogLikelihoodByStep, .. columns.EssByStep]
                );
                Assert.DoesNotContain(
                    double.NaN,
                    columns.States.Values.Concat(coroutines.States.Values).SelectMany(Figures)
                );
                if (columns.FailedStep is not null)
                    return;

                Assert.Equal(coroutines.States.Keys, columns.States.Keys);
                foreach (var (name, state) in coroutines.States)
                    AssertClose(Figures(state), Figures(columns.States[name]));
            }
        );

    [Fact]
    public void Sweeps_and_joint_densities_agree_on_random_programs() =>
        Seeds.ForAll(
            from seed in Seeds.Any
            from update in Gen.Elements(
                PathUpdate.Plain,
                PathUpdate.AncestorSampling,
                PathUpdate.BackwardSampling,
                PathUpdate.Blocking
            )
            from share in Gen.Elements(0.71, 1)
            from particles in Gen.Frequency((9, Gen.Constant(6)), (1, Gen.Constant(300)))
            select new ConditionalSmc
            {
                Seed = seed,
                Particles = particles,
                PathUpdate = update,
                BlockLength = 2,
                ResampleBelow = share,
            },
            100,
            0,
            options =>
            {
                var model = RandomProgram.FromSeed((int)options.Seed!);
                if (
                    new ParticleFilter { Seed = 1, Particles = 6 }
                        .Run(model)
                        .FailedStep
                    is not null
                )
                    return;
                PathKernel columns = (options with { Execution = Execution.Columns }).Kernel(model),
                    coroutines = (options with { Execution = Execution.Coroutines }).Kernel(model);
                JointDensity[] densities =
                [
                    .. new[] { Execution.Columns, Execution.Coroutines }.Select(execution =>
                        new LikelihoodEvaluator { Execution = execution }.Density(model)
                    ),
                ];
                Trajectory first = columns.Start(),
                    second = coroutines.Start();
                for (var sweep = 0; sweep < 5; sweep++)
                {
                    (first, second) = (columns.Sweep(first), coroutines.Sweep(second));
                    AssertClose(second.Values, first.Values);
                    AssertClose([densities[1].LogAt(first)], [densities[0].LogAt(second)]);
                    Assert.True(double.IsFinite(densities[0].LogAt(first)));
                }
            }
        );

    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Threads_do_not_change_a_bit(Execution execution)
    {
        const int Particles = 8500;
        Assert.Equal(2, Workers.For(Particles, 2));
        double[] Filtered(int threads, Resampling scheme)
        {
            var result = new ParticleFilter
            {
                Particles = Particles,
                Seed = 1,
                Threads = threads,
                Execution = execution,
                Resampling = scheme,
                ResampleBelow = 0.7,
            }.Run(Cases.FourSteps());
            return [result.LogLikelihood, .. result.EssByStep, .. Figures(result.States["x"])];
        }

        double[] Swept(int threads, PathUpdate update)
        {
            var kernel = new ConditionalSmc
            {
                Particles = Particles,
                Seed = 1,
                Threads = threads,
                Execution = execution,
                PathUpdate = update,
            }.Kernel(Cases.FourSteps());
            return kernel.Sweep(kernel.Start())["x"];
        }

        foreach (var scheme in new[] { Resampling.Systematic, Resampling.Residual })
            Assert.Equal(Filtered(1, scheme), Filtered(2, scheme));
        foreach (var update in new[] { PathUpdate.AncestorSampling, PathUpdate.BackwardSampling })
            Assert.Equal(Swept(1, update), Swept(2, update));
    }

    /// <summary>
    /// Variances rather than sds, as a square root would magnify the rounding of one that is nearly 0.
    /// </summary>
    private static double[] Figures(StateSummary state) =>
        [.. state.Mean, .. state.Sd.Select(sd => sd * sd), .. state.Quantile(0.31415)];

    private static void AssertClose(double[] expected, double[] actual) =>
        Assert.Equal(expected, actual, (left, right) =>
            left == right || Math.Abs(left - right) <= 1e-9 * (1 + Math.Abs(left))
        );
}
