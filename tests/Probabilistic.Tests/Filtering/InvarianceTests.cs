using FsCheck.Fluent;

namespace Probabilistic.Tests;

/// <summary>
/// Conditional SMC leaves the exact smoothing distribution unchanged with 2 to 8 particles, however it renews the path.
/// </summary>
public class InvarianceTests
{
    public static TheoryData<PathUpdate, bool> Updates
    {
        get
        {
            TheoryData<PathUpdate, bool> rows = [];
            foreach (var update in Enum.GetValues<PathUpdate>())
            foreach (var adaptive in new[] { false, true })
                rows.Add(update, adaptive);
            return rows;
        }
    }

    public static TheoryData<PathUpdate, Execution> UpdatesAndExecutors
    {
        get
        {
            TheoryData<PathUpdate, Execution> rows = [];
            foreach (var update in Enum.GetValues<PathUpdate>().Where(update => update != PathUpdate.Auto))
            foreach (var execution in new[] { Execution.Columns, Execution.Coroutines })
                rows.Add(update, execution);
            return rows;
        }
    }

    [Theory]
    [MemberData(nameof(Updates))]
    public void On_linear_Gaussian_models(PathUpdate update, bool adaptive) =>
        ForAll(update, adaptive, 2, options =>
            Exactness.AssertInvariant(options, LinearGaussian.FromSeed((int)options.Seed!))
        );

    [Theory]
    [MemberData(nameof(Updates))]
    public void On_hidden_chains(PathUpdate update, bool adaptive) =>
        ForAll(update, adaptive, 2, options =>
            Exactness.AssertInvariant(options, HiddenChain.FromSeed((int)options.Seed!), chains: 1000)
        );

    [Theory]
    [MemberData(nameof(Updates))]
    public void On_running_sums(PathUpdate update, bool adaptive) => ForAll(update, adaptive, 2, options =>
        {
            Exactness.AssertInvariant(options, HiddenChain.FromSeed((int)options.Seed!, runningSum: true));
            Exactness.AssertInvariant(options, LinearGaussian.FromSeed((int)options.Seed!, noiseFree: true));
        });

    [Theory]
    [MemberData(nameof(Updates))]
    public void On_branching_programs_of_uneven_length(PathUpdate update, bool adaptive) =>
        ForAll(update, adaptive, 2, options =>
            Exactness.AssertInvariant(options, new Detours((int)options.Seed!, held: options.Seed % 3 == 0), sweeps: 4)
        );

    [Theory]
    [MemberData(nameof(UpdatesAndExecutors))]
    public void With_a_proposal_from_a_handler(PathUpdate update, Execution execution) =>
        ForAll(update, adaptive: true, 1, options =>
        {
            var oracle = LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1);
            var model = oracle.Model.Propose("x[0]", (draw, _) => Normal(0.5 * draw.Distribution.Center - 0.5, 1.3));
            Exactness.AssertInvariant(
                options with
                {
                    Execution = execution,
                },
                oracle,
                sweeps: Sweeps(execution),
                model: model
            );
        });

    [Theory]
    [MemberData(nameof(UpdatesAndExecutors))]
    public void On_position_and_velocity_with_noise_on_velocity_only(PathUpdate update, Execution execution) =>
        Exactness.AssertInvariant(
            new ConditionalSmc
            {
                Particles = 3,
                Seed = 1,
                PathUpdate = update,
                BlockLength = 2,
                Execution = execution,
            },
            LinearGaussian.PositionAndVelocity(0.3, 1.1, 1.6, 3.5),
            sweeps: Sweeps(execution)
        );

    /// <summary>The very check, at the very size, that the wrong variants fail.</summary>
    [Theory]
    [InlineData(PathUpdate.Plain, 1)]
    [InlineData(PathUpdate.AncestorSampling, 0.5)]
    [InlineData(PathUpdate.BackwardSampling, 0.5)]
    public void On_the_sticky_chain_to_a_finer_tolerance(PathUpdate update, double resampleBelow) =>
        Exactness.AssertInvariant(
            new ConditionalSmc
            {
                Particles = 3,
                Seed = 1,
                PathUpdate = update,
                ResampleBelow = resampleBelow,
            },
            HiddenChain.Sticky,
            WrongVariantTests.Chains,
            WrongVariantTests.Sweeps
        );

    /// <summary>The executors agree sweep by sweep, so the slower one needs fewer.</summary>
    private static int Sweeps(Execution execution) => execution == Execution.Columns ? 10 : 2;

    private static void ForAll(PathUpdate update, bool adaptive, int count, Action<ConditionalSmc> check) =>
        Seeds.ForAll(
            from seed in Seeds.Any
            from particles in Seeds.FewParticles
            from share in adaptive ? Gen.Elements(0.6, 0.75, 0.9) : Gen.Constant(1.0)
            from length in Gen.Choose(1, 3)
            select new ConditionalSmc
            {
                Seed = seed,
                Particles = particles,
                PathUpdate = update,
                ResampleBelow = share,
                BlockLength = length,
            },
            count,
            2 * (int)update + (adaptive ? 1 : 0),
            check
        );
}
