using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>
/// The posteriors that one chain from one start gets wrong: modes, ridges, needles and those with no mass.
/// </summary>
public class TemperedSmcTests
{
    [Theory, InlineData(null), InlineData(1.0)]
    public void Two_modes_get_their_masses_whatever_the_start(double? start)
    {
        static IEnumerable<Checkpoint> Squared(double? start)
        {
            yield return Parameter(Normal(1, 2), out var root, start: start);
            yield return Observe(Normal(root * root, 0.2), 4, name: "y");
        }

        static double Density(double root) => Integrals.Normal(root, 1, 2) * Integrals.Normal(4, root * root, 0.2);
        var (below, above) = (Integrals.Over(-3, -1, Density, 400), Integrals.Over(1, 3, Density, 400));
        var posterior = Squared(start).Posterior(seed: 1);
        AssertMean(
            below / (below + above),
            posterior.Parameters["root"].Chains.Select(chain => chain.Select(root => root < 0 ? 1.0 : 0))
        );
        MonteCarlo.AssertNear(Math.Log(below + above), posterior.LogEvidence, posterior.LogEvidenceError);
        Assert.Empty(posterior.Warnings);
    }

    [Fact]
    public void Modes_are_found_under_a_flat_prior_too()
    {
        static IEnumerable<Checkpoint> Squared()
        {
            yield return Parameter(Flat(), out var root, start: 1.5);
            yield return Observe(Normal(root * root, 0.2), 4, name: "y");
        }

        var posterior = Squared().Posterior(seed: 1);
        posterior.AssertMean("root", 0);
        Assert.Equal((double.NaN, 0), (posterior.LogEvidence, posterior.Warnings.Count));
    }

    [Fact]
    public void A_start_finds_a_peak_that_is_too_narrow_for_the_prior()
    {
        static IEnumerable<Checkpoint> Needle()
        {
            yield return Parameter(Normal(0, 1e6), out var place, start: 0.98);
            yield return Factor(Max(-200, -5000 * (place - 1) * (place - 1)));
        }

        Needle().Posterior(seed: 1).AssertMoments("place", 1, 1e-4);
    }

    /// <summary>
    /// Three uniform shares whose product is known to 2%. Given the sum of their logs, each is Beta(1, 2) of it.
    /// </summary>
    [Fact]
    public void A_thin_curved_ridge_is_crossed()
    {
        const double Variance = 0.02 * 0.02;
        var logProduct = Math.Log(0.1);
        static IEnumerable<Checkpoint> Shares(double logProduct)
        {
            Real sum = 0;
            for (var index = 0; index < 3; index++)
            {
                yield return Parameter(Uniform(0, 1), out var share, name: $"share{index}");
                sum += Log(share);
            }

            yield return Observe(Normal(sum, Math.Sqrt(Variance)), logProduct, name: "y");
        }

        var posterior = new TemperedSmc
        {
            Seed = 1,
            Thin = 8,
            PathMemory = 0,
        }.Run(Shares(logProduct));
        foreach (var (name, share) in posterior.Parameters)
            AssertSharply(
                name,
                logProduct / 3,
                logProduct * logProduct / 18,
                share.Chains.Select(chain => chain.Select(draw => Math.Log(draw)))
            );

        // Across the ridge is where a wrong ratio shows. Minus the sum has a Gamma(3, 1) prior, whose slope moves it.
        var sums = posterior.Record.Chains.Select(chain => chain.Draws.Chunk(3).Select(shares => shares.Sum(Math.Log)));
        AssertSharply("the log-product", logProduct + Variance * (1 + 2 / logProduct), Variance, sums);
    }

    [Theory, InlineData(2), InlineData(null)]
    public void Small_biases_would_show(int? particles) =>
        ThreeSteps.Bounded.AssertSampledBy(
            new TemperedSmc
            {
                Particles = particles,
                Iterations = particles is null ? 12_000 : 40_000,
                Seed = 1,
            }
        );

    /// <summary>The likelihood is even in the path, so only the first state's prior tells the signs apart.</summary>
    [Theory, InlineData(20), InlineData(300)]
    public void A_proposal_that_loses_a_mode_of_the_states_is_not_taken(int readings)
    {
        static IEnumerable<Checkpoint> Squares(int readings)
        {
            yield return Parameter(Uniform(0.01, 0.03), out var step);
            yield return Sample(Normal(0.5, 3), out var x);
            for (var index = 0; index < readings; index++)
            {
                yield return Observe(Normal(x * x, 0.5), 9 + 0.5 * Math.Sin(index * index), name: "y");
                yield return Sample(Normal(x, step), out x);
            }
        }

        Squares(readings)
            .Posterior(seed: 1, iterations: 600)
            .AssertPathMean(1 / (1 + Math.Exp(3.0 / 9)), path => path["x"][0] < 0 ? 1 : 0);
    }

    [Fact]
    public void Chains_are_thinned_until_they_have_mixed_and_keep_their_length()
    {
        var sampler = new TemperedSmc
        {
            Particles = 1,
            Iterations = 400,
            Seed = 1,
        };
        Assert.NotEmpty(sampler.Run(Free()).Warnings);
        var posterior = (sampler with { RunUntilMixed = true }).Run(Free());
        Assert.Empty(posterior.Warnings);
        Assert.Matches(@"One move in \d+ was kept", posterior.Method);
        Assert.All(posterior.Parameters["q"].Chains, chain => Assert.Equal(400, chain.Count));
        Assert.All(posterior.Record.Chains, chain => Assert.Equal(400 / chain.PathStride, chain.Paths.Count));
    }

    [Fact]
    public void A_spent_effort_ends_the_run_with_a_warning()
    {
        var posterior = new TemperedSmc
        {
            Effort = 1e-6,
            RunUntilMixed = true,
            Particles = 1,
            Iterations = 400,
            Seed = 1,
        }.Run(Free());
        Assert.Contains(posterior.Warnings, warning => warning.Contains("Effort", StringComparison.Ordinal));
    }

    [Theory, InlineData(true), InlineData(false)]
    public void A_likelihood_that_levels_off_under_a_flat_prior_is_named(bool isAutomatic)
    {
        static IEnumerable<Checkpoint> Counts()
        {
            yield return Parameter(Flat(min: 0), out var mean);
            yield return Parameter(Flat(min: 0), out var size);
            foreach (var count in new double[] { 2, 6, 11, 4, 0, 8, 3, 7, 1, 5 })
                yield return Observe(NegativeBinomialByMean(mean, size), count);
        }

        var posterior = isAutomatic
            ? Counts().Posterior(seed: 1)
            : new Pmmh
            {
                Particles = 1,
                Seed = 1,
                RejectFailures = true,
            }.Run(Counts());
        Assert.StartsWith("The posterior is improper in size:", posterior.Warnings[0]);
    }

    [Fact]
    public void Flat_parameters_that_only_add_up_are_named_and_a_third_is_not()
    {
        static IEnumerable<Checkpoint> Offsets()
        {
            yield return Parameter(Flat(), out var level, start: 1);
            yield return Parameter(Flat(), out var offset, start: 1);
            yield return Parameter(Flat(), out var other, start: 1);
            yield return Observe(Normal(level + offset, 0.2), 4, name: "sum");
            yield return Observe(Normal(other, 0.2), 4, name: "alone");
        }

        Assert.StartsWith("The posterior is improper in level, offset:", Offsets().Posterior(seed: 1).Warnings[0]);
    }

    [Fact]
    public void A_heavy_tail_under_a_flat_prior_is_not_called_improper()
    {
        static IEnumerable<Checkpoint> Scatter()
        {
            yield return Parameter(Flat(), out var mean, start: 0);
            yield return Parameter(Flat(min: 0), out var sd);
            foreach (var reading in new[] { -1.0, 0.2, 0.5, 2 })
                yield return Observe(Normal(mean, sd), reading);
        }

        Assert.Empty(Scatter().Posterior(seed: 1).Warnings);
    }

    [Fact]
    public void A_model_that_fails_where_the_posterior_lies_says_so()
    {
        static IEnumerable<Checkpoint> Rooted(double edge)
        {
            yield return Parameter(Normal(0, 1), out var level);
            yield return Observe(Normal(0 * Sqrt(edge - level), 1), 0.0, name: "root");
        }

        Assert.Contains("'root'", Assert.Throws<ModelException>(() => Rooted(-1000).Posterior(seed: 1)).Message);
        Assert.Contains("'root'", Assert.Single(Rooted(0).Posterior(seed: 1).Warnings));
    }

    /// <summary>Flat has a height of 1 at any width, so the prior of the bound is tilted by that width.</summary>
    [Fact]
    public void A_flat_prior_under_a_moving_bound_means_what_it_does_to_other_samplers()
    {
        static IEnumerable<Checkpoint> Ordered()
        {
            yield return Parameter(Uniform(0, 1), out var top);
            yield return Parameter(Flat(min: 0, max: top), out _, name: "under");
        }

        var posterior = Ordered().Posterior(seed: 1);
        posterior.AssertMean("top", 2.0 / 3);
        new Nuts { Seed = 1 }
            .Run(Ordered())
            .AssertMean("top", 2.0 / 3);
        Assert.Equal(double.NaN, posterior.LogEvidence);
    }

    [Fact]
    public void A_single_draw_is_not_called_improper()
    {
        static IEnumerable<Checkpoint> Level()
        {
            yield return Parameter(Flat(), out var level, start: 1);
            yield return Observe(Normal(level, 1), 4, name: "y");
        }

        Assert.DoesNotContain("improper", Level().Posterior(seed: 1, iterations: 1).ToString());
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Mass_beyond_the_range_of_numbers_gets_a_warning(bool isShare)
    {
        static IEnumerable<Checkpoint> Vague(bool isShare)
        {
            yield return Parameter(isShare ? Beta(0.01, 0.01) : Gamma(0.001, 1000), out var rate);
            yield return Observe(isShare ? Binomial(10, rate) : Poisson(rate), isShare ? 10 : 0, name: "y");
        }

        Assert.StartsWith("The draws of rate come as near a bound", Vague(isShare).Posterior(seed: 1).Warnings[0]);
    }

    [Fact]
    public void A_precise_parameter_is_printed_with_the_digits_of_its_spread()
    {
        static IEnumerable<Checkpoint> Frequency()
        {
            yield return Parameter(Normal(2_400_000_500, 2), out _, name: "hertz");
        }

        Assert.Matches(@"hertz +2400000(499|500)", Frequency().Posterior(seed: 1).ToString());
    }

    [Fact]
    public void Bad_options_are_refused_by_name()
    {
        Assert.Equal(
            "Points",
            Assert.Throws<ArgumentOutOfRangeException>(() => new TemperedSmc { Points = 3 }).ParamName
        );
        Assert.Equal(
            "Effort",
            Assert.Throws<ArgumentOutOfRangeException>(() => new TemperedSmc { Effort = 0 }).ParamName
        );
        var lone = new TemperedSmc { RunUntilMixed = true, OnlyChain = 0 };
        Assert.Contains("OnlyChain", Assert.Throws<ArgumentException>(() => lone.Run(Free())).Message);
    }
}
