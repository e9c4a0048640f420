namespace Probabilistic.Tests;

public class PosteriorTests
{
    private static readonly Pmmh Brief = new()
    {
        Particles = 16,
        Iterations = 200,
        WarmUp = 100,
        Chains = 2,
        Seed = 1,
        Threads = 1,
    };

    [Fact]
    public void AGoodRunPrintsItsTableAndNoWarning()
    {
        var posterior = new ParticleGibbs
        {
            Particles = 2,
            Iterations = 1000,
            WarmUp = 10,
            Seed = 1,
        }.Run(Cases.LastFactor(asParameter: true));
        Assert.Empty(posterior.Warnings);
        Assert.Matches(
            @"4000 draws from 4 chains\n.*conjugate draws for p\nparameter +mean +sd +5% +median +95% +ESS +tail ESS +R-hat\np +0\.83",
            posterior.ToString()
        );
    }

    [Fact]
    public void TheAcceptanceRateIsTheShareOfMoves()
    {
        var posterior = Brief.Run(Samplings.Free());
        foreach (var (chain, draws) in posterior.Parameters["q"].Chains.Index())
            Assert.InRange(
                Math.Round(200 * posterior.AcceptanceRates[chain])
                    - draws.Zip(draws.Skip(1)).Count(pair => pair.First != pair.Second),
                0,
                1
            );
    }

    [Fact]
    public void FewDrawsAreWarnedOf() =>
        AssertWarns("ESS is under 400 for gain.*Raise Iterations", Brief.Run(Samplings.Free()));

    [Fact]
    public void OneChainIsWarnedOf() =>
        AssertWarns("One chain.*several Chains", (Brief with { Chains = 1 }).Run(Samplings.Free()));

    [Fact]
    public void ASingleDrawIsWarnedOfWithoutNaN()
    {
        var posterior = (Brief with { Iterations = 1, WarmUp = 0, Chains = 1 }).Run(Samplings.Free());
        AssertWarns("ESS is under 400", posterior);
        Assert.DoesNotContain("NaN", posterior.ToString());
    }

    [Fact]
    public void ChainsInDifferentModesAreWarnedOf() =>
        AssertWarns("R-hat is over 1.01 for place.*several modes", (Brief with { Chains = 12 }).Run(TwoModes()));

    [Fact]
    public void AStuckChainIsWarnedOf() =>
        AssertWarns(
            "Chain . is stuck.*more Particles",
            (Brief with { Particles = 1, Iterations = 400 }).Run(Cases.Nile())
        );

    [Fact]
    public void AParameterThatThePathPinsIsWarnedOf() =>
        AssertWarns(
            "ESS is under 400 for count.*MarginalParameters",
            new ParticleGibbs
            {
                Particles = 4,
                Iterations = 60,
                WarmUp = 2,
                Chains = 2,
                Seed = 1,
            }.Run(Pinned())
        );

    [Theory]
    [InlineData(PathUpdate.Plain, true)]
    [InlineData(PathUpdate.AncestorSampling, false)]
    public void FrozenEarlyStatesAreWarnedOf(PathUpdate update, bool warns)
    {
        var posterior = new ParticleGibbs
        {
            Particles = 3,
            PathUpdate = update,
            Iterations = 100,
            WarmUp = 10,
            Chains = 2,
            Seed = 1,
        }.Run(Cases.Nile());
        Assert.Equal(warns, posterior.Warnings.Any(warning => warning.Contains("renewed the early states")));
    }

    private static void AssertWarns(string pattern, Posterior posterior)
    {
        Assert.Matches(pattern, string.Join('\n', posterior.Warnings));
        Assert.Matches($"Warning: .*{pattern}", posterior.ToString());
    }

    private static IEnumerable<Checkpoint> TwoModes()
    {
        yield return Parameter(Normal(0, 10), out var place);
        yield return Observe(Normal(Abs(place), 0.01), 10, name: "y");
    }

    private static IEnumerable<Checkpoint> Pinned()
    {
        yield return Parameter(Gamma(2, 1), out var count);
        yield return Sample(Uniform(count, count + 1e-4), out var x);
        yield return Observe(Normal(x, 1), 2, name: "y");
    }
}
