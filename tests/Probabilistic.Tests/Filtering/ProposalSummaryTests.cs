namespace Probabilistic.Tests;

/// <summary>A proposal changes the noise of a filter's figures, and never their meaning.</summary>
public class ProposalSummaryTests
{
    public static TheoryData<Proposal> Proposals => [Proposal.Guided, Proposal.Twisted, Proposal.TwistedBootstrap];

    [Theory, MemberData(nameof(Proposals))]
    public void States_and_steps_are_those_of_the_kalman_filter(Proposal proposal)
    {
        var model = Walk(15, 15.5, 18, 21);
        var exact = new KalmanFilter().Run(model);
        var runs = new Replicates(new ParticleFilter { Proposal = proposal, Particles = 4000 }, model);
        foreach (var (visit, mean) in exact.States["x"].Mean.Index().Take(4))
        {
            runs.AssertMean(mean, run => run.States["x"].Mean[visit]);
            runs.AssertMean(exact.States["x"].Sd[visit], run => run.States["x"].Sd[visit]);
        }

        runs.AssertMean(exact.LogLikelihoodByStep[1], run => run.LogLikelihoodByStep[1]);
        Assert.All(runs.Results, run => Assert.Equal(run.LogLikelihood, run.LogLikelihoodByStep.Sum(), 1e-9));
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_handlers_proposal_does_not_weigh_the_value_that_it_replaces(Execution execution)
    {
        var model = Walk(15).Propose("x", (draw, visit) => visit == 0 ? draw.Distribution : Normal(15, 0.5));
        var runs = new Replicates(execution, model);
        runs.AssertMean(0, run => run.States["x"].Mean[0]);
        runs.AssertMean(100, run => Math.Pow(run.States["x"].Sd[0], 2) * 1000 / 999);
    }

    [Theory, MemberData(nameof(Proposals))]
    public void A_fit_that_overflows_leaves_the_models_own_draws(Proposal proposal)
    {
        static IEnumerable<Checkpoint> Growth()
        {
            Real size = 120;
            foreach (var (year, count) in new double[] { 310, 160, 240, 90 }.Index())
            {
                yield return Sde(
                    size,
                    (_, n) => 2.5 * n * (1 - n / 350),
                    (_, n) => Abs(n),
                    year,
                    year + 1,
                    1.0 / 50,
                    out size
                );
                yield return Observe(Poisson(Max(size, 0)), count);
            }
        }

        var exact = new ParticleFilter { Particles = 400_000, Seed = 1 }
            .Likelihood(Growth())
            .LogAt();
        var likelihood = new ParticleFilter
        {
            Particles = 2000,
            Proposal = proposal,
            Seed = 1,
        }.Likelihood(Growth());
        var (mean, error) = MonteCarlo.Mean(Enumerable.Range(0, 30).Select(_ => Math.Exp(likelihood.LogAt() - exact)));
        MonteCarlo.AssertNear(1, mean, error, rounding: 0.03);
    }

    [Fact]
    public void A_guided_particle_that_strays_is_dropped_but_a_faulty_model_still_throws()
    {
        // Newton's step towards the reading goes past 0, where the model's own draws never are.
        static IEnumerable<Checkpoint> Root(double mean)
        {
            yield return Sample(Normal(mean, 1), out var x);
            yield return Observe(Normal(Sqrt(x), 0.15), 0.5, name: "y");
        }

        var filter = new ParticleFilter { Proposal = Proposal.Guided, Seed = 1 };
        Assert.True(double.IsFinite(filter.Run(Root(6)).LogLikelihood));
        Assert.Contains("'y'", Assert.Throws<ModelException>(() => filter.Run(Root(1))).Message);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_constant_that_is_down_to_a_few_values_gets_a_warning(Execution execution)
    {
        static IEnumerable<Checkpoint> Lag(int steps)
        {
            Real x = 0;
            yield return Sample(Uniform(0, 1), out var gain);
            for (var step = 0; step < steps; step++)
            {
                yield return Sample(Normal(gain * x, 1), out x);
                yield return Observe(Normal(x, 1), 2 * Math.Sin(step * step), name: "y");
            }
        }

        var filter = new ParticleFilter
        {
            Execution = execution,
            Particles = 200,
            Seed = 1,
        };
        var warning = Assert.Single(filter.Run(Lag(500)).Warnings, warning => warning.Contains("drawn once"));
        Assert.Contains("'gain'", warning);
        Assert.DoesNotContain("'x'", warning);
        Assert.Empty(filter.Run(Lag(5)).Warnings);
    }

    private static IEnumerable<Checkpoint> Walk(params double[] readings)
    {
        yield return Sample(Normal(0, 10), out var x);
        foreach (var y in readings)
        {
            yield return Sample(Normal(x, 1), out x);
            yield return Observe(Normal(x, 0.5), y);
        }
    }
}
