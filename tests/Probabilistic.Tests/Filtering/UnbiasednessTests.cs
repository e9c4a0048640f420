using FsCheck.Fluent;

namespace Probabilistic.Tests;

/// <summary>The likelihood estimate is unbiased with 2 to 8 particles, for every resampler and threshold.</summary>
public class UnbiasednessTests
{
    public static TheoryData<Resampling, double> Settings
    {
        get
        {
            TheoryData<Resampling, double> rows = new() { { Resampling.Systematic, 0 } };
            foreach (var scheme in Enum.GetValues<Resampling>())
            foreach (var share in new[] { 0.5, 0.8, 1 })
                rows.Add(scheme, share);
            return rows;
        }
    }

    [Theory]
    [MemberData(nameof(Settings))]
    public void On_linear_Gaussian_models(Resampling scheme, double resampleBelow) =>
        Seeds.ForAll(Filters(scheme, resampleBelow), 3, Stream(scheme, resampleBelow), filter =>
            Exactness.AssertUnbiased(
                filter,
                LinearGaussian.FromSeed((int)filter.Seed!, noiseFree: filter.Seed % 3 == 0),
                runs: 10_000
            )
        );

    [Theory]
    [MemberData(nameof(Settings))]
    public void On_hidden_chains_where_particles_die(Resampling scheme, double resampleBelow) =>
        Seeds.ForAll(Filters(scheme, resampleBelow), 3, Stream(scheme, resampleBelow), filter =>
            Exactness.AssertUnbiased(
                filter,
                HiddenChain.FromSeed((int)filter.Seed!, runningSum: filter.Seed % 3 == 0),
                runs: 10_000
            )
        );

    [Theory]
    [MemberData(nameof(Settings))]
    public void On_branching_programs_of_uneven_length(Resampling scheme, double resampleBelow) =>
        Seeds.ForAll(Filters(scheme, resampleBelow), 1, Stream(scheme, resampleBelow), filter =>
            Exactness.AssertUnbiased(filter, new Detours((int)filter.Seed!, held: filter.Seed % 3 == 0))
        );

    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void With_a_proposal_from_a_handler(Execution execution) =>
        Seeds.ForAll(Filters(Resampling.Systematic, 0.8), 1, 0, filter =>
        {
            var oracle = LinearGaussian.FromSeed((int)filter.Seed!);
            Exactness.AssertUnbiased(
                filter with
                {
                    Execution = execution,
                },
                oracle,
                model: oracle.Model.Propose("x[0]", (draw, _) => Normal(draw.Distribution.Center + 0.3, 1.3))
            );
        });

    private static int Stream(Resampling scheme, double resampleBelow) => 100 * (int)scheme + (int)(10 * resampleBelow);

    private static FsCheck.Gen<ParticleFilter> Filters(Resampling scheme, double resampleBelow) =>
        from seed in Seeds.Any
        from particles in Seeds.FewParticles
        select new ParticleFilter
        {
            Seed = seed,
            Particles = particles,
            Resampling = scheme,
            ResampleBelow = resampleBelow,
        };
}
