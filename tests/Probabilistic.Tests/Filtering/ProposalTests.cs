using Probabilistic.Examples;

namespace Probabilistic.Tests;

public class ProposalTests
{
    private static readonly double[] Readings = [0.3, 1, 1, 0.2];

    public static TheoryData<Proposal> Automatic => [Proposal.Guided, Proposal.Twisted, Proposal.TwistedBootstrap];

    [Fact]
    public void The_twisted_filter_is_exact_on_linear_Gaussian_models()
    {
        foreach (var seed in Enumerable.Range(1, 30))
        {
            var oracle = LinearGaussian.FromSeed(seed, noiseFree: seed % 2 == 0);
            var likelihood = new ParticleFilter
            {
                Particles = 3,
                Proposal = Proposal.Twisted,
                Seed = seed,
            }.Likelihood(oracle.Model);
            Assert.All(Enumerable.Range(0, 3), _ => Assert.Equal(oracle.LogLikelihood, likelihood.LogAt(), 1e-8));
        }
    }

    [Theory, MemberData(nameof(Automatic))]
    public void Estimates_are_unbiased_on_linear_Gaussian_models(Proposal proposal)
    {
        foreach (var seed in Enumerable.Range(1, 4))
            Exactness.AssertUnbiased(
                new ParticleFilter
                {
                    Particles = 2 * seed,
                    Proposal = proposal,
                    ResampleBelow = 1 - seed % 2 * 0.5,
                    Seed = seed,
                },
                LinearGaussian.FromSeed(seed)
            );
    }

    [Theory, MemberData(nameof(Automatic))]
    public void Estimates_are_unbiased_on_nonlinear_models(Proposal proposal)
    {
        foreach (var sensor in Enum.GetValues<Sensor>())
        foreach (var particles in (int[])[2, 5])
        {
            var likelihood = new ParticleFilter
            {
                Particles = particles,
                Proposal = proposal,
                ResampleBelow = 1,
                Seed = particles,
            }.Likelihood(Nonlinear(sensor));
            Exactness.AssertUnbiased(() => likelihood.LogAt(), ByQuadrature(sensor), runs: 20_000);
        }
    }

    [Theory, MemberData(nameof(Automatic))]
    public void Conditional_sweeps_stay_invariant(Proposal proposal)
    {
        foreach (
            var (index, update) in new[]
            {
                PathUpdate.Plain,
                PathUpdate.AncestorSampling,
                PathUpdate.BackwardSampling,
                PathUpdate.Blocking,
            }.Index()
        )
            Exactness.AssertInvariant(
                new ConditionalSmc
                {
                    Particles = 3 + index,
                    Proposal = proposal,
                    PathUpdate = update,
                    BlockLength = 2,
                    Seed = index,
                },
                LinearGaussian.FromSeed(index + 1)
            );
    }

    [Theory, MemberData(nameof(Automatic))]
    public void Sweeps_under_a_defensive_mixture_agree_with_quadrature(Proposal proposal)
    {
        var kernel = new ConditionalSmc
        {
            Particles = 3,
            Proposal = proposal,
            Seed = 1,
        }.Kernel(Nonlinear(Sensor.Clamped));
        var path = kernel.Start();
        double[] last = [.. Enumerable.Range(0, 20_200).Select(_ => (path = kernel.Sweep(path))["x"][1])];
        MonteCarlo.AssertMean(
            Math.Exp(ByQuadrature(Sensor.Clamped, (t, x) => t == 1 ? x + 10 : 1) - ByQuadrature(Sensor.Clamped)) - 10,
            last.Skip(200).Chunk(400).Select(batch => batch.Average())
        );
    }

    [Theory, MemberData(nameof(Automatic))]
    public void Filtered_means_do_not_depend_on_the_proposal(Proposal proposal)
    {
        FilterResult[] runs =
        [
            .. Enumerable
                .Range(0, 30)
                .Select(seed =>
                    new ParticleFilter
                    {
                        Particles = 5000,
                        Proposal = proposal,
                        Seed = seed,
                    }.Run(Cases.FourSteps())
                ),
        ];
        foreach (var (t, mean) in Cases.FourStepsFilteredMeans.Index())
            MonteCarlo.AssertMean(mean, runs.Select(run => run.States["x"].Mean[t]), rounding: 1e-6);
    }

    [Fact]
    public void A_hundred_twisted_particles_beat_a_thousand_on_stochastic_volatility()
    {
        var model = VolatilityModel.Volatility(VolatilityModel.Simulated(500)).Fix(VolatilityModel.Truth);
        Assert.True(Spread(model, Proposal.Twisted, 100, 40) < Spread(model, Proposal.Bootstrap, 1000, 40));
    }

    [Theory, MemberData(nameof(Automatic))]
    public void A_model_that_cannot_be_guided_is_told_what_works(Proposal proposal)
    {
        var filter = new ParticleFilter { Proposal = proposal };
        Assert.Matches(
            @"'x' \(Cases.cs:\d+\) is drawn from Bernoulli. Use Proposal.Bootstrap",
            Assert.Throws<ModelException>(() => filter.Run(Cases.HiddenChain())).Message
        );
        Assert.Matches(
            @"Cases.cs:\d+.*Proposal.Bootstrap",
            Assert.Throws<ModelException>(() => filter.Run(Cases.Branch(plainIf: true))).Message
        );
    }

    internal static double Spread(IEnumerable<Checkpoint> model, Proposal proposal, int particles, int runs)
    {
        var likelihood = new ParticleFilter
        {
            Particles = particles,
            Proposal = proposal,
            Seed = 1,
        }.Likelihood(model);
        return Statistics.Sd([.. Enumerable.Range(0, runs).Select(_ => likelihood.LogAt())]);
    }

    private static IEnumerable<Checkpoint> Nonlinear(Sensor sensor)
    {
        Real x = 0;
        foreach (var y in Readings)
        {
            yield return Sample(Normal(0.5 * x + Sin(x), 0.7), out x);
            yield return sensor switch
            {
                Sensor.Clamped => Observe(Normal(Clamp(x, -1, 1), 0.3), y),
                Sensor.Volatile => Observe(Normal(0, Exp(x / 2)), y),
                _ => Observe(Cauchy(x, 0.5), y),
            };
        }
    }

    /// <summary>
    /// The log of the likelihood, times the expectation of a product of positive terms, on a fine grid.
    /// </summary>
    private static double ByQuadrature(Sensor sensor, Func<int, double, double>? term = null)
    {
        const double Spacing = 0.02;
        static double Gauss(double gap, double sd) =>
            Math.Exp(-0.5 * gap * gap / (sd * sd)) / (sd * Math.Sqrt(2 * Math.PI));
        double Reading(double x, double y) =>
            sensor switch
            {
                Sensor.Clamped => Gauss(y - Math.Clamp(x, -1, 1), 0.3),
                Sensor.Volatile => Gauss(y, Math.Exp(x / 2)),
                _ => 0.5 / (Math.PI * (0.25 + (y - x) * (y - x))),
            };

        (double X, double Mass)[] cells = [(0, 1)];
        foreach (var (t, y) in Readings.Index())
        {
            (double Mean, double Mass)[] before =
            [
                .. cells.Select(cell => (0.5 * cell.X + Math.Sin(cell.X), cell.Mass)),
            ];
            cells =
            [
                .. Enumerable
                    .Range(-300, 601)
                    .Select(index => index * Spacing)
                    .Select(x =>
                        (
                            x,
                            before.Sum(cell => cell.Mass * Gauss(x - cell.Mean, 0.7))
                                * Spacing
                                * Reading(x, y)
                                * (term?.Invoke(t, x) ?? 1)
                        )
                    ),
            ];
        }

        return Math.Log(cells.Sum(cell => cell.Mass));
    }

    private enum Sensor
    {
        Clamped,
        Volatile,
        HeavyTailed,
    }
}
