using Probabilistic.Examples;
using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

/// <summary>A sampler that is written from public parts gives an ordinary result.</summary>
public sealed class OwnSamplerTests : FolderTest
{
    /// <summary>The clamp never binds, but calls for particles. Given the reading, the shift is N(1, 2/3) and x is N(2, 2/3).</summary>
    private static IEnumerable<Checkpoint> Shifted()
    {
        yield return Parameter(Normal(0, 1), out var shift);
        yield return Sample(Normal(shift, 1), out var x);
        yield return Observe(Normal(Min(x, 100), 1), 3, name: "y");
    }

    [Fact]
    public void The_example_of_SMC_squared_has_the_exact_parameters_and_paths()
    {
        var posterior = SmcSquared.Sample(Shifted(), size: 1000, seed: 1);

        posterior.AssertMoments("shift", 1, 2.0 / 3);
        posterior.AssertPathMean(2, path => path["x"][0]);
        Assert.Empty(posterior.Warnings);
        Assert.Equal(("Density-tempered SMC²", 1), (posterior.Method, posterior.Seed));
        posterior.Save(In("own"));
        AssertSameBits(posterior, Posterior.Load(In("own")));
    }

    [Fact]
    public void Chains_that_disagree_get_the_usual_warning()
    {
        var target = Shifted().Target();
        IEnumerable<Evaluation> Chain(double center) =>
            Enumerable
                .Range(0, 50)
                .Select(draw => target.At([center + Math.Sin(draw * draw)], RandomStream.FromSeed(draw)));

        Assert.Contains("R-hat is over", target.ToPosterior([Chain(-1), Chain(3)], "Mine", seed: 1).ToString());
    }

    [Fact]
    public void Draws_that_cannot_be_of_the_posterior_are_refused()
    {
        var target = Shifted().Target();
        string Refusal(params Evaluation[] chain) =>
            Assert.Throws<ArgumentException>(() => target.ToPosterior([chain], "Mine", seed: 1)).Message;

        Assert.Contains("at least one draw", Refusal());
        Assert.Contains("above zero", Refusal(target.At([double.NaN], default)));
        Assert.Contains("this target", Refusal(Free().Target().At([0, 0], default)));
    }
}
