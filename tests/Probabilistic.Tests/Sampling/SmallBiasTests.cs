namespace Probabilistic.Tests;

/// <summary>
/// Each sampler runs for long enough that a bias of a tenth of the posterior sd would show, in both parameters and in
/// the first and last state. Particles are few, since many hide faults.
/// </summary>
public class SmallBiasTests
{
    private static readonly Pmmh Marginal = new()
    {
        Particles = 6,
        Iterations = 40_000,
        WarmUp = 500,
        Chains = 2,
        Threads = 1,
        Seed = 1,
    };

    private static readonly ParticleGibbs Gibbs = new()
    {
        Particles = 4,
        Iterations = 7000,
        WarmUp = 100,
        Chains = 2,
        Threads = 1,
        Seed = 1,
    };

    [Theory]
    [InlineData(Proposal.Bootstrap)]
    [InlineData(Proposal.Guided)]
    [InlineData(Proposal.Twisted)]
    [InlineData(Proposal.TwistedBootstrap)]
    public void Pmmh_under_each_proposal(Proposal proposal) =>
        ThreeSteps.Conjugate.AssertSampledBy(Marginal with { Proposal = proposal });

    [Fact]
    public void Pmmh_on_coroutines() =>
        ThreeSteps.Bounded.AssertSampledBy(Marginal with { Execution = Execution.Coroutines });

    [Fact]
    public void Tuned_pmmh() =>
        Assert.Contains("Tuned to", ThreeSteps.Bounded.AssertSampledBy(Marginal with { Particles = null }).ToString());

    [Fact]
    public void Correlated_pmmh() => ThreeSteps.Bounded.AssertSampledBy(Marginal with { Correlated = true });

    [Fact]
    public void Metropolis_Hastings_on_the_exact_likelihood()
    {
        var posterior = ThreeSteps.Bounded.Model.Posterior(seed: 1, iterations: 10_000);
        Assert.Contains("exact Kalman likelihood", posterior.Method);
        ThreeSteps.Bounded.AssertMatches(posterior);
    }

    [Theory]
    [InlineData(PathUpdate.Plain, Execution.Columns)]
    [InlineData(PathUpdate.AncestorSampling, Execution.Columns)]
    [InlineData(PathUpdate.BackwardSampling, Execution.Columns)]
    [InlineData(PathUpdate.Blocking, Execution.Columns)]
    [InlineData(PathUpdate.Auto, Execution.Coroutines)]
    public void Gibbs_with_conjugate_draws(PathUpdate update, Execution execution)
    {
        var sampler = Gibbs with { PathUpdate = update, BlockLength = 2, Execution = execution };
        Assert.Contains("conjugate draws for gain, q", ThreeSteps.Conjugate.AssertSampledBy(sampler).ToString());
    }

    [Fact]
    public void Gibbs_with_slice_steps() =>
        Assert.Contains("slice steps for gain, q", ThreeSteps.Bounded.AssertSampledBy(Gibbs).ToString());

    [Fact]
    public void Gibbs_with_marginal_moves()
    {
        var sampler = Gibbs with { MarginalParameters = ["gain", "q"], Iterations = 10_000, WarmUp = 500 };
        Assert.Contains("PMMH moves for gain, q", ThreeSteps.Bounded.AssertSampledBy(sampler).ToString());
    }

    [Fact]
    public void Gibbs_with_a_supplied_update()
    {
        var posterior = ThreeSteps.Conjugate.AssertSampledBy(Gibbs with { ParameterUpdate = ThreeSteps.DrawGain });
        Assert.Contains("the supplied update for gain", posterior.ToString());
    }
}
