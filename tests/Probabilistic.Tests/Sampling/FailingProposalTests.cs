namespace Probabilistic.Tests;

/// <summary>A sampler outlives a model that fails at wild proposals, and says when its answer is in doubt.</summary>
public class FailingProposalTests
{
    [Theory, InlineData(1), InlineData(2), InlineData(3)]
    public void An_equation_that_is_unstable_far_from_the_posterior_is_sampled(long seed)
    {
        // Runge–Kutta steps of 1 blow up above a rate of 2.8, which has a tenth of the prior.
        static IEnumerable<Checkpoint> Decay(bool isSolved)
        {
            yield return Parameter(LogNormal(-1, 1.5), out var rate);
            Real amount = 100;
            for (var day = 1; day <= 8; day++)
            {
                var before = amount;
                if (isSolved)
                    amount *= Exp(-rate);
                else
                    yield return Ode(amount, (_, x) => -rate * x, day - 1, day, maxStep: 1, out amount);
                yield return Observe(Poisson(before - amount), Math.Round(22 * Math.Exp(-0.2 * day)));
            }
        }

        Marginal stepped = Decay(isSolved: false).Posterior(seed, iterations: 500).Parameters["rate"],
            solved = Decay(isSolved: true).Posterior(seed, iterations: 500).Parameters["rate"];
        Assert.Equal(solved.Mean, stepped.Mean, 4 * double.Hypot(solved.MonteCarloError, stepped.MonteCarloError));
    }

    [Theory, InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void Rare_failures_are_rejected_and_reported(Execution execution)
    {
        var posterior = new Pmmh
        {
            Particles = 8,
            Seed = 1,
            Execution = execution,
            RejectFailures = true,
        }.Run(Rooted(edge: 4));
        var level = posterior.Parameters["level"];
        Assert.Equal(0, level.Mean, 4 * level.MonteCarloError);
        Assert.Matches(@"failed at \d+ of 8000 proposals.*'root'.*level = ", Assert.Single(posterior.Warnings));
    }

    [Theory, InlineData(0), InlineData(-1000)]
    public void A_model_that_fails_where_the_posterior_lies_keeps_its_error(double edge) =>
        Assert.Contains(
            "'root'",
            Assert
                .Throws<ModelException>(() =>
                    new Pmmh
                    {
                        Particles = 8,
                        Seed = 1,
                        RejectFailures = true,
                    }.Run(Rooted(edge))
                )
                .Message
        );

    [Fact]
    public void Even_a_rare_failure_is_an_error_unless_it_was_allowed() =>
        Assert.Matches(
            "'root'.*level = .*RejectFailures",
            Assert.Throws<ModelException>(() => new Pmmh { Particles = 8, Seed = 1 }.Run(Rooted(edge: 4))).Message
        );

    [Theory, InlineData(false), InlineData(true)]
    public void A_prior_on_the_wrong_scale_gets_a_warning_and_a_vague_one_does_not(bool isVague)
    {
        static IEnumerable<Checkpoint> Scatter(Distribution prior)
        {
            yield return Parameter(prior, out var variance);
            for (var index = 0; index < 100; index++)
                yield return Observe(Normal(0, Sqrt(variance)), index % 2 - 0.5);
        }

        var warnings = Scatter(isVague ? HalfNormal(20_000) : InverseGamma(2, 20_000)).Posterior(seed: 1).Warnings;
        Assert.Equal(
            !isVague,
            warnings.Any(warning => warning.Contains("prior's tail for variance", StringComparison.Ordinal))
        );
    }

    private static IEnumerable<Checkpoint> Rooted(double edge)
    {
        yield return Parameter(Normal(0, 1), out var level);
        yield return Sample(Normal(Sqrt(edge - level), 1), out var root);
        yield return Observe(Normal(0 * root, 1), 0.0);
    }
}
