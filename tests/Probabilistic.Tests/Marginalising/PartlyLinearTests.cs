namespace Probabilistic.Tests;

public class PartlyLinearTests
{
    private static readonly ParticleFilter Marginalising = new()
    {
        Marginalise = true,
        Seed = 1,
        Particles = 4,
    };

    public static TheoryData<string, string> NearMisses =>
        new()
        {
            { "sd", "the sd of 'y'" },
            { "curved", "is not linear in it" },
            { "counts", "is Poisson, not Normal" },
            { "factor", "through a factor" },
        };

    [Theory]
    [InlineData(false), InlineData(true)]
    public void A_model_that_is_wholly_linear_has_its_exact_likelihood(bool noiseFree) =>
        Seeds.ForAll(Seeds.Any, 30, stream: 1, seed =>
        {
            var model = LinearGaussian.FromSeed(seed, noiseFree);
            Assert.Equal(model.LogLikelihood, Marginalising.Run(model.Model).LogLikelihood, 1e-8);
        });

    [Fact]
    public void A_diffuse_prior_costs_no_digits_and_a_curved_report_is_drawn_back()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1e7), out var level);
            yield return Sample(Normal(0, 1e7), out var slope);
            foreach (var y in new[] { 1, 2.01, 2.98, 4 })
            {
                yield return Sample(Normal(level + slope, 0.01), out level);
                yield return Track(slope * slope, name: "square");
                yield return Observe(Normal(level, 0.01), y);
            }
        }

        var exact = new KalmanFilter().Run(Model());
        var result = (Marginalising with { Particles = 4000 }).Run(Model());
        Assert.Equal(exact.LogLikelihood, result.LogLikelihood, 1e-6);
        var (mean, sd) = (exact.States["slope"].Mean[0], exact.States["slope"].Sd[0]);
        MonteCarlo.AssertNear(mean * mean + sd * sd, result.States["square"].Mean[3], 2 * mean * sd / Math.Sqrt(4000));
    }

    [Theory, MemberData(nameof(NearMisses))]
    public void A_near_miss_is_explained_and_left_alone(string kind, string reason)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(3, 0.2), out var x);
            yield return kind switch
            {
                "sd" => Observe(Normal(x, Abs(x)), 1, name: "y"),
                "curved" => Observe(Normal(x * x, 1), 1, name: "y"),
                "counts" => Observe(Poisson(x), 1, name: "y"),
                _ => Factor(-x),
            };
        }

        Assert.Contains(reason, Model().Explain());
        Assert.Equal(
            (Marginalising with { Marginalise = false }).Run(Model()).ToString(),
            Marginalising.Run(Model()).ToString()
        );
    }

    /// <summary>
    /// The gain is retained. Its mean uses the level, so that its draw tells about the level as a reading does.
    /// </summary>
    [Theory]
    [InlineData(Proposal.Bootstrap), InlineData(Proposal.Guided), InlineData(Proposal.Twisted)]
    public void A_retained_draw_may_depend_on_an_integrated_one(Proposal proposal)
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(1, 1), out var level);
            yield return Sample(Normal(0.5 * level, 0.5), out var angle);
            yield return Observe(Normal(Sin(angle) * level, 0.7), 1.2, name: "y");
        }

        static double Pdf(double mean, double sd, double at) => MathNet.Numerics.Distributions.Normal.PDF(mean, sd, at);
        var exact = MathNet.Numerics.Integrate.OnRectangle(
            (level, angle) => Pdf(1, 1, level) * Pdf(0.5 * level, 0.5, angle) * Pdf(Math.Sin(angle) * level, 0.7, 1.2),
            -6,
            8,
            -5,
            6,
            128
        );
        Assert.Contains("level integrated out", Model().Explain());
        var likelihood = (Marginalising with { Particles = 2, Proposal = proposal }).Likelihood(Model());
        Exactness.AssertUnbiased(() => likelihood.LogAt(), Math.Log(exact), runs: 20_000);
    }

    [Fact]
    public void Pmmh_has_the_posterior_of_quadrature()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(0, 1), out var chance);
            yield return Sample(Normal(0, 1), out var level);
            yield return Sample(Bernoulli(chance), out var jumps);
            yield return Sample(Normal(level, If(jumps == 1, 3, 0)), out level);
            yield return Observe(Normal(level, 1), 3, name: "y");
        }

        static double Density(double variance) => MathNet.Numerics.Distributions.Normal.PDF(0, Math.Sqrt(variance), 3);
        var jumped = Density(11) / (Density(11) + Density(2));
        var posterior = new Pmmh
        {
            Marginalise = true,
            Particles = 2,
            Seed = 1,
            Iterations = 10_000,
        }.Run(Model());
        var chance = posterior.Parameters["chance"];
        MonteCarlo.AssertNear((1 + jumped) / 3, chance.Mean, chance.Sd / Math.Sqrt(chance.Ess));
        var level = posterior.States["level"];
        var independent = Math.Min(posterior.Paths.Count, chance.Ess);
        MonteCarlo.AssertNear(double.Lerp(1.5, 3.0 / 11, jumped), level.Mean[0], level.Sd[0] / Math.Sqrt(independent));
        Assert.Contains("level integrated out", posterior.Method);
    }
}
