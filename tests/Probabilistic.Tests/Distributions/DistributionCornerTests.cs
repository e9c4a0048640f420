namespace Probabilistic.Tests;

public class DistributionCornerTests
{
    private const int Count = 20_000;

    private static readonly (Func<Real[], Distribution> Make, double[] Legal, double[] Illegal)[] Arguments =
    [
        (x => Normal(x[0], x[1]), [0, 1], [double.NaN, -1]),
        (x => LogNormal(x[0], x[1]), [0, 1], [double.PositiveInfinity, -1]),
        (x => HalfNormal(x[0]), [1], [0]),
        (x => TruncatedNormal(x[0], x[1], x[2], x[3]), [0, 1, -1, 2], [double.PositiveInfinity, -1, 2, -3]),
        (x => StudentT(x[0], x[1], x[2]), [3, 0, 1], [0, double.NegativeInfinity, -1]),
        (x => Cauchy(x[0], x[1]), [0, 1], [double.PositiveInfinity, 0]),
        (x => Laplace(x[0], x[1]), [0, 1], [double.PositiveInfinity, -1]),
        (x => Uniform(x[0], x[1]), [0, 2], [2, double.PositiveInfinity]),
        (x => Beta(x[0], x[1]), [2, 1], [0, -1]),
        (x => Gamma(x[0], x[1]), [2, 1], [-1, 0]),
        (x => InverseGamma(x[0], x[1]), [2, 1], [0, -1]),
        (x => Exponential(x[0]), [1], [0]),
        (x => Bernoulli(x[0]), [0.5], [1.01]),
        (x => Binomial(x[0], x[1]), [3, 0.5], [2.5, -0.1]),
        (x => Binomial(x[0], x[1]), [3, 0.5], [-1, 1.1]),
        (x => Poisson(x[0]), [1], [-1]),
        (x => NegativeBinomial(x[0], x[1]), [2, 0.5], [0, 1.5]),
        (x => NegativeBinomialByMean(x[0], x[1]), [2, 1], [-1, 0]),
        (x => DiscreteUniform(x[0], x[1]), [0, 3], [0.5, -1]),
        (x => Categorical(x), [0, 1], [-0.5, 0]),
    ];

    public static TheoryData<Execution> Executors => MonteCarlo.Executors;

    [Theory, MemberData(nameof(Executors))]
    public void An_illegal_argument_gives_NaN_from_the_sampler_and_the_density(Execution execution)
    {
        foreach (var (make, legal, illegal) in Arguments)
        {
            Assert.True(double.IsFinite(Evaluated.LogDensities(make, legal, [1], execution)[0]));
            for (var index = 0; index < legal.Length; index++)
                foreach (var bad in new[] { illegal[index], double.NaN })
                {
                    double[] arguments = [.. legal[..index], bad, .. legal[(index + 1)..]];
                    Assert.All(
                        [
                            Evaluated.Draws(make, arguments, 1, execution)[0],
                            Evaluated.LogDensities(make, arguments, [1], execution)[0],
                        ],
                        result => Assert.Equal(double.NaN, result)
                    );
                }
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void An_illegal_argument_is_an_error_that_shows_the_distribution(Execution execution)
    {
        var filter = new ParticleFilter
        {
            Particles = 4,
            Seed = 1,
            Execution = execution,
        };
        foreach (var (make, legal, illegal) in Arguments)
        {
            var distribution = make([.. legal[..^1], illegal[^1]]);
            Assert.Contains(
                distribution.Signature.Rule,
                Assert.Throws<ModelException>(() => filter.Run(Drawn(distribution))).Message
            );
            Assert.Contains(
                distribution.Signature.Name + "(",
                Assert.Throws<ModelException>(() => filter.Run([Observe(distribution, 1)])).Message
            );
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_certain_count_is_always_drawn_and_has_all_the_mass(Execution execution)
    {
        (Func<Real[], Distribution> Make, double[] Arguments, double Value)[] certain =
        [
            (x => Binomial(x[0], x[1]), [0, 0.3], 0),
            (x => Binomial(x[0], x[1]), [0, 1], 0),
            (x => Binomial(x[0], x[1]), [7, 0], 0),
            (x => Binomial(x[0], x[1]), [1e9, 1], 1e9),
            (x => Poisson(x[0]), [0], 0),
            (x => Bernoulli(x[0]), [0], 0),
            (x => Bernoulli(x[0]), [1], 1),
            (x => NegativeBinomial(x[0], x[1]), [3, 1], 0),
            (x => DiscreteUniform(x[0], x[1]), [4, 4], 4),
            (x => Categorical(x), [0, 2, 0], 1),
        ];
        foreach (var (make, arguments, value) in certain)
        {
            Assert.Equal([value], Evaluated.Draws(make, arguments, 100, execution).Distinct());
            Assert.Equal(
                [double.NegativeInfinity, 0, double.NegativeInfinity],
                Evaluated.LogDensities(make, arguments, [value - 1, value, value + 1], execution)
            );
        }
    }

    [Theory, MemberData(nameof(Executors))]
    public void Extreme_counts_have_the_right_mean_and_variance(Execution execution)
    {
        foreach (var (trials, chance) in new[] { (1, 0.3), (1e9, 0.3), (1e9, 1 - 1e-9), (1e13, 1e-12), (3e12, 1e-12) })
            AssertMoments(
                trials * chance,
                trials * chance * (1 - chance),
                Evaluated.Draws(x => Binomial(x[0], x[1]), [trials, chance], Count, execution)
            );
        AssertMoments(1e-3, 1e-3, Evaluated.Draws(x => Binomial(x[0], x[1]), [1e9, 1e-12], 10 * Count, execution));
        AssertMoments(1e9, 1e9, Evaluated.Draws(x => Poisson(x[0]), [1e9], Count, execution));
        AssertMoments(20, 100, Evaluated.Draws(x => NegativeBinomial(x[0], x[1]), [5, 0.2], Count, execution));
    }

    [Fact]
    public void Densities_keep_their_precision_at_extreme_arguments()
    {
        // At the mean of so large a count, the mass is the normal density to a part in 10⁹.
        Assert.Equal(-0.5 * Math.Log(2 * Math.PI * 1e9), Poisson(1e9).LogDensity(1e9).Value, 1e-9);
        Assert.Equal(-0.5 * Math.Log(2 * Math.PI * 0.25e9), Binomial(1e9, 0.5).LogDensity(0.5e9).Value, 1e-9);
        Assert.Equal(Math.Log(1e-3) - 1e-3, Binomial(1e9, 1e-12).LogDensity(1).Value, 1e-9);
        Assert.Equal(-1e-3, Binomial(1e9, 1e-12).LogDensity(0).Value, 1e-14);
        Assert.Equal(Poisson(4).LogDensity(3).Value, NegativeBinomialByMean(4, 1e12).LogDensity(3).Value, 1e-9);
        Assert.Equal(0.39884, Math.Exp(StudentT(1000, 0, 1).LogDensity(0).Value), 5e-6);
        Assert.Equal(Normal(0, 1).LogDensity(2).Value, StudentT(1e15, 0, 1).LogDensity(2).Value, 1e-12);
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_beta_with_tiny_shapes_stays_in_range(Execution execution)
    {
        var draws = Evaluated.Draws(x => Beta(x[0], x[1]), [1e-5, 3e-5], Count, execution);
        Assert.All(draws, draw => Assert.InRange(draw, 0, 1));
        MonteCarlo.AssertMean(0.25, draws);
        Assert.All(Evaluated.LogDensities(x => Beta(x[0], x[1]), [1e-5, 3e-5], draws, execution), density =>
            Assert.True(double.IsFinite(density))
        );
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_window_far_in_the_tail_is_sampled_right(Execution execution)
    {
        const double Edge = 50,
            Mean = Edge + 1 / Edge - 2 / (Edge * Edge * Edge) + 10 / (Edge * Edge * Edge * Edge * Edge);
        MonteCarlo.AssertMean(Mean, Evaluated.Draws(x => TruncatedNormal(0, 1, min: x[0]), [Edge], Count, execution));
        Assert.Equal(-Mean, TruncatedNormal(0, 1, max: -Edge).Center.Value, 1e-8);
    }

    [Fact]
    public void Without_a_mean_the_center_is_the_median()
    {
        Assert.Equal(3, Adapt(new MathNet.Numerics.Distributions.Cauchy(3, 2)).Center.Value, 1e-9);

        // The Wilson–Hilferty approximation is 1.3% out at a shape of 1.
        Assert.Equal(1, InverseGamma(1, 2).Center.Value / (2 / Math.Log(2)), 0.015);
    }

    [Theory, MemberData(nameof(Executors))]
    public void A_draw_from_bounded_Flat_has_the_uniform_density(Execution execution) =>
        Assert.Equal(
            -Math.Log(4),
            new LikelihoodEvaluator { Execution = execution }
                .Density(Drawn(Flat(1, 5)))
                .LogAt(new Trajectory(("x", [2]))),
            1e-12
        );

    [Theory, MemberData(nameof(Executors))]
    public void An_outlier_gives_a_finite_likelihood_and_a_warning_with_its_step(Execution execution)
    {
        static IEnumerable<Checkpoint> Model(double[] data)
        {
            foreach (var y in data)
            {
                yield return Sample(Normal(0, 1), out var x);
                yield return Observe(Normal(x, 1), y);
            }
        }

        var result = new ParticleFilter
        {
            Particles = 500,
            Seed = 1,
            Execution = execution,
        }.Run(Model([0, 1, 1000, 0]));
        Assert.InRange(result.LogLikelihood, -0.5e6, -0.25e6);
        Assert.Matches(@"ESS collapsed .* at step 2, 'y'", Assert.Single(result.Warnings));
    }

    private static IEnumerable<Checkpoint> Drawn(Distribution distribution)
    {
        yield return Sample(distribution, out _, name: "x");
    }

    private static void AssertMoments(double mean, double variance, double[] draws)
    {
        MonteCarlo.AssertMean(0, draws.Select(draw => draw - mean));
        MonteCarlo.AssertMean(variance, draws.Select(draw => (draw - mean) * (draw - mean)));
    }
}
