using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public class ChainTests
{
    // How long tempering goes on depends on the number of draws that are asked for.
    public static TheoryData<Method, Execution> WithoutTempering => Cross(Method.Pmmh, Method.Gibbs);

    public static SamplingAlgorithm Brief(Method method, Execution execution = Execution.Auto) =>
        Sampler(method, execution) with
        {
            Iterations = 60,
            WarmUp = 60,
        };

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void ThreadsChangeNoBit(Method method, Execution execution)
    {
        var sampler = Brief(method, execution);
        AssertSameBits(sampler.Run(Free()), (sampler with { Threads = 2 }).Run(Free()));
    }

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Correlated), InlineData(Method.Gibbs)]
    public void ALoneChainThatSharesItsParticlesAmongThreadsKeepsItsBits(Method method)
    {
        const int Particles = 8200;
        Assert.Equal(2, Workers.For(Particles, threads: 2));
        var lone = Sampler(method, Execution.Columns, Particles) with { Chains = 1, Iterations = 5, WarmUp = 0 };
        AssertSameBits(lone.Run(Free()), (lone with { Threads = 2 }).Run(Free()));
    }

    [Theory, MemberData(nameof(All), MemberType = typeof(Samplings))]
    public void ChainsRunApartMergeIntoTheWholeRun(Method method, Execution execution)
    {
        var sampler = Brief(method, execution);
        var whole = sampler.Run(Free());
        AssertSameBits(
            whole,
            Posterior.Merge((sampler with { OnlyChain = 1 }).Run(Free()), (sampler with { OnlyChain = 0 }).Run(Free()))
        );
        Assert.Empty(whole.Parameters["q"].Chains[0].Intersect(whole.Parameters["q"].Chains[1]));
    }

    [Fact]
    public void OnlyPartsOfOneRunMerge()
    {
        var second = Brief(Method.Pmmh) with { OnlyChain = 1 };
        var first = (second with { OnlyChain = 0 }).Run(Free());
        string Refusal(Posterior other) =>
            Assert.Throws<ArgumentException>(() => Posterior.Merge(first, other)).Message;
        Assert.Contains("twice", Refusal(first));
        Assert.Contains("another seed", Refusal((second with { Seed = 2 }).Run(Free())));
        Assert.Contains("other options", Refusal((second with { Thin = 2 }).Run(Free())));
        Assert.Contains(
            "another model",
            Refusal(second.Run(Cases.FourSteps(gain: Uniform(-1, 1.5), q: Uniform(0.2, 4))))
        );
        Assert.Throws<ArgumentException>(() => Posterior.Merge());
    }

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Correlated), InlineData(Method.Gibbs)]
    public void ThinningKeepsEveryThirdDrawOfTheSameChain(Method method) =>
        Assert.Equal(
            Brief(method).Run(Free()).Parameters["q"].Draws.Where((_, index) => index % 3 == 2),
            (Brief(method) with { Thin = 3, Iterations = 20 }).Run(Free()).Parameters["q"].Draws
        );

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Correlated), InlineData(Method.Gibbs)]
    public void PathsAreThinnedEvenlyToFitTheirMemory(Method method)
    {
        var sampler = Brief(method) with { Chains = 1 };
        Posterior all = sampler.Run(Cases.Nile()),
            few = (sampler with { PathMemory = 9000 }).Run(Cases.Nile());
        Assert.InRange(few.Paths.Sum(path => 8 * path.Values.Length), 2500, 9000);
        var stride = few.Record.Chains[0].PathStride / all.Record.Chains[0].PathStride;
        Assert.Equal(
            all.Paths.Where((_, index) => index % stride == 0).Select(path => path.Values),
            few.Paths.Select(path => path.Values)
        );
        foreach (var bytes in new[] { 0, 10 })
        {
            var none = (sampler with { PathMemory = bytes }).Run(Cases.Nile());
            Assert.Empty(none.Paths);
            Assert.Equal(all.Parameters["q"].Draws, none.Parameters["q"].Draws);
        }
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void AStartIsSearchedFor(Method method, Execution execution) =>
        Assert.All(Brief(method, execution).Run(Ceiling(8)).Parameters["limit"].Draws, limit =>
            Assert.InRange(limit, 8, 100)
        );

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void ImpossibleDataFailsClearly(Method method, Execution execution) =>
        Assert.Matches(
            "No start was found.*height.*start:",
            Assert.Throws<ModelException>(() => Brief(method, execution).Run(Ceiling(-1))).Message
        );

    [Theory, MemberData(nameof(WithoutTempering))]
    public void CancellingGivesTheDrawsSoFar(Method method, Execution execution)
    {
        var sampler = Brief(method, execution) with { Chains = 1, Iterations = 1_000_000, WarmUp = 0 };
        var partial = sampler.RunFor(Free(), iterations: 200)!;
        Assert.False(partial.IsComplete);
        Assert.Contains("cancelled", partial.Warnings[0]);
        var draws = partial.Parameters["q"].Draws;
        Assert.Equal((sampler with { Iterations = draws.Count }).Run(Free()).Parameters["q"].Draws, draws);
    }

    [Theory, InlineData(Method.Pmmh), InlineData(Method.Gibbs)]
    public void CancellingInWarmUpThrows(Method method) =>
        Assert.Null((Brief(method) with { WarmUp = 1_000_000 }).RunFor(Free(), iterations: 50));

    [Fact]
    public void BadOptionsAreNamed()
    {
        static string Refusal(SamplingAlgorithm sampler) =>
            Assert.ThrowsAny<ArgumentException>(() => sampler.Run(Free())).Message;
        Assert.Contains("from 0 to 3", Refusal(new Pmmh { OnlyChain = 4 }));
        Assert.Contains("Thin", Refusal(new Pmmh { Iterations = 1_000_000, Thin = 1_000_000 }));
        Assert.Matches("'gian'.*gain", Refusal(new ParticleGibbs { MarginalParameters = ["gian"] }));
        Assert.Matches("'gian'.*gain", Refusal(new ParticleGibbs { ParameterUpdate = (_, _, _) => [("gian", 0)] }));
        Assert.Contains(
            "bounds",
            Assert
                .Throws<ModelException>(() =>
                    new ParticleGibbs { ParameterUpdate = (_, _, _) => [("q", -1)] }.Run(Free())
                )
                .Message
        );
    }

    [Fact]
    public void ASuppliedUpdateMustKeepToItsNames()
    {
        var calls = 0;
        var sampler = (ParticleGibbs)Brief(Method.Gibbs) with
        {
            Chains = 1,
            ParameterUpdate = (_, _, _) => calls++ < 40 ? [("q", 1)] : [],
        };
        Assert.Contains("same names", Assert.Throws<ModelException>(() => sampler.Run(Free())).Message);
    }

    private static IEnumerable<Checkpoint> Ceiling(double height)
    {
        yield return Parameter(Exponential(1), out var limit, start: 1);
        yield return Observe(Uniform(0, limit), height);
    }
}
