using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary><c>Posterior()</c> finds each mode and gives it its mass, and tempers only where it must.</summary>
public class PosteriorModeTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 16)];

    /// <summary>
    /// Two to five normal modes under a uniform prior, in one to eight dimensions. The narrower a mode is beside the
    /// others, the smaller is its basin, by a power of the dimensions. So their widths differ less where there are more.
    /// </summary>
    [Theory, MemberData(nameof(Seeds))]
    public void Random_mixtures_get_their_masses_and_their_evidence(int seed)
    {
        const double Side = 40;
        var random = new RandomSequence(RandomStream.FromSeed(seed));
        var dimensions = 1 + seed % 8;
        var count = 2 + (int)(4 * random.Uniform());
        double[] Each(int length, Func<double> draw) => [.. Enumerable.Range(0, length).Select(_ => draw())];
        var masses = Each(count, () => Math.Exp(2.5 * random.Uniform()));
        masses = [.. masses.Select(mass => mass / masses.Sum())];
        double[][] centers = [.. masses.Select(_ => Each(dimensions, () => 0.8 * Side * (random.Uniform() - 0.5)))];
        double[][] sds =
        [
            .. masses.Select(_ => Each(dimensions, () => 0.5 * Math.Pow(50, -random.Uniform() / dimensions))),
        ];

        static IEnumerable<Checkpoint> Mixed(double[] masses, double[][] centers, double[][] sds)
        {
            var x = new Real[centers[0].Length];
            for (var axis = 0; axis < x.Length; axis++)
                yield return Parameter(Uniform(-Side / 2, Side / 2), out x[axis], name: $"x{axis}");
            Real LogPart(double mass, int mode) =>
                x.Select((value, axis) => Normal(centers[mode][axis], sds[mode][axis]).LogDensity(value))
                    .Aggregate((Real)Math.Log(mass), (sum, term) => sum + term);
            Real[] parts = [.. masses.Select(LogPart)];
            var top = parts.Aggregate((first, second) => Max(first, second));
            yield return Factor(top + Log(parts.Aggregate((Real)0, (sum, part) => sum + Exp(part - top))));
        }

        // A mode's share of the density has its mass for a mean, even where modes overlap.
        double ShareOf(int mode, double[] x)
        {
            double Part(int index) =>
                x.Index()
                    .Aggregate(masses[index], (all, entry) =>
                        all * Integrals.Normal(entry.Item, centers[index][entry.Index], sds[index][entry.Index])
                    );
            return Part(mode) / Enumerable.Range(0, count).Sum(Part);
        }

        var posterior = Mixed(masses, centers, sds).Posterior(seed, iterations: 1000);

        foreach (var mode in Enumerable.Range(0, count).Where(mode => masses[mode] >= 0.05))
            AssertMean(
                masses[mode],
                posterior.Record.Chains.Select(chain => chain.Draws.Chunk(dimensions).Select(x => ShareOf(mode, x)))
            );
        MonteCarlo.AssertNear(-dimensions * Math.Log(Side), posterior.LogEvidence, posterior.LogEvidenceError);
        Assert.Empty(posterior.Warnings);
    }

    [Fact]
    public void Five_unknown_signs_make_32_modes()
    {
        static IEnumerable<Checkpoint> Squares()
        {
            for (var index = 0; index < 5; index++)
            {
                yield return Parameter(Normal(0.5, 3), out var root, name: $"root{index}");
                yield return Observe(Normal(root * root, 0.2), 4, name: "y");
            }
        }

        static double Density(double root) => Integrals.Normal(root, 0.5, 3) * Integrals.Normal(4, root * root, 0.2);
        var mass = Integrals.Over(-4, 4, Density, 4000);

        var posterior = Squares().Posterior(seed: 1);

        foreach (var name in posterior.Parameters.Keys)
            posterior.AssertMean(name, Integrals.Over(-4, 4, root => root * Density(root), 4000) / mass);
        MonteCarlo.AssertNear(5 * Math.Log(mass), posterior.LogEvidence, posterior.LogEvidenceError);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4)]
    public void A_narrow_mode_keeps_its_mass_beside_a_wide_one(long seed)
    {
        static IEnumerable<Checkpoint> Two()
        {
            yield return Parameter(Flat(-100, 100), out var a);
            yield return Observe(Mixture((0.3, Normal(a + 40, 0.03)), (0.7, Normal(a - 30, 2))), 0);
        }

        var posterior = Two().Posterior(seed, iterations: 500);

        AssertMean(0.3, posterior.Parameters["a"].Chains.Select(chain => chain.Select(a => a < 0 ? 1.0 : 0)));
        MonteCarlo.AssertNear(-Math.Log(200), posterior.LogEvidence, posterior.LogEvidenceError);
    }

    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void A_frequency_is_found_among_a_thousand_side_lobes(long seed)
    {
        static IEnumerable<Checkpoint> Tone(double[] readings)
        {
            yield return Parameter(Uniform(0, 3), out var frequency);
            foreach (var (time, reading) in readings.Index())
                yield return Observe(Normal(Sin(frequency * time), 0.5), reading);
        }

        var noise = RandomStream.FromSeed(1);
        var model = Tone([
            .. Enumerable.Range(0, 1000).Select(time => Math.Sin(2.137 * time) + 0.5 * noise.Normal(2 * time)),
        ]);

        // The posterior's sd is 4 × 10⁻⁵.
        Assert.Equal(2.137, model.Posterior(seed, iterations: 500).Parameters["frequency"].Mean, 2e-4);
    }

    /// <summary>Sixty groups of five readings. Given the spread and the noise, a group's average is normal.</summary>
    [Theory, InlineData(false), InlineData(true)]
    public void A_hierarchy_goes_straight_to_gradients(bool isCentred)
    {
        static IEnumerable<Checkpoint> Groups(double[][] groups, bool isCentred)
        {
            yield return Parameter(Uniform(0, 4), out var spread);
            foreach (var (index, group) in groups.Index())
            {
                yield return Parameter(Normal(0, isCentred ? spread : 1), out var effect, name: $"effect{index}");
                foreach (var reading in group)
                    yield return Observe(Normal(isCentred ? effect : spread * effect, 1), reading);
            }
        }

        var random = new RandomSequence(RandomStream.FromSeed(1));
        double[][] groups =
        [
            .. random.Normals(60).Select(effect => random.Normals(5).Select(error => effect + error).ToArray()),
        ];
        double Likelihood(double spread) =>
            groups.Aggregate(1.0, (all, group) =>
                all * Integrals.Normal(group.Average(), 0, Math.Sqrt(spread * spread + 0.2))
            );
        var logWithin = groups.Sum(group =>
            -2 * Math.Log(Math.Tau) - Math.Log(5) / 2 - group.Sum(y => Math.Pow(y - group.Average(), 2)) / 2
        );
        var mass = Integrals.Over(0, 4, Likelihood, 400);

        var posterior = Groups(groups, isCentred).Posterior(seed: 1);

        Assert.StartsWith("Mode search, then the no-U-turn sampler", posterior.Method);
        posterior.AssertMean("spread", Integrals.Over(0, 4, spread => spread * Likelihood(spread), 400) / mass);
        MonteCarlo.AssertNear(logWithin + Math.Log(mass / 4), posterior.LogEvidence, posterior.LogEvidenceError);
        Assert.Empty(posterior.Warnings);
    }

    /// <summary>Rubin's (1981) eight schools. The joint density has an unbounded spike where the spread is 0.</summary>
    [Fact]
    public void A_funnel_is_followed_into_its_neck()
    {
        (double Gain, double Error)[] schools =
        [
            (28, 15),
            (8, 10),
            (-3, 16),
            (7, 11),
            (-1, 9),
            (1, 11),
            (18, 10),
            (12, 18),
        ];
        static IEnumerable<Checkpoint> Centred((double Gain, double Error)[] schools)
        {
            yield return Parameter(Uniform(0, 20), out var spread);
            foreach (var (index, school) in schools.Index())
            {
                yield return Parameter(Normal(8, spread), out var effect, name: $"effect{index}");
                yield return Observe(Normal(effect, school.Error), school.Gain);
            }
        }

        double Likelihood(double spread) =>
            schools.Aggregate(1.0, (all, school) =>
                all * Integrals.Normal(school.Gain, 8, double.Hypot(spread, school.Error))
            );

        var posterior = Centred(schools).Posterior(seed: 1);

        var inNeck = posterior
            .Parameters["spread"]
            .Chains.Select(chain => chain.Select(spread => spread < 0.5 ? 1.0 : 0));
        AssertMean(Integrals.Over(0, 0.5, Likelihood) / Integrals.Over(0, 20, Likelihood, 400), inNeck);
        Assert.Empty(posterior.Warnings);
    }

    /// <summary>With so little effort, any pass is expensive.</summary>
    [Fact]
    public void An_expensive_filter_tempers_from_the_modes()
    {
        var posterior = new TemperedSmc
        {
            Particles = 200,
            Effort = 1e-4,
            Seed = 1,
        }.Run(KeptRuns.Level());

        Assert.StartsWith("Tempered SMC from the modes", posterior.Method);
        var exact = KeptRuns.Level().Posterior(seed: 2);
        MonteCarlo.AssertNear(
            exact.LogEvidence,
            posterior.LogEvidence,
            double.Hypot(exact.LogEvidenceError, posterior.LogEvidenceError)
        );
        Assert.Empty(posterior.Warnings);
    }
}
