using static Probabilistic.Tests.Samplings;

namespace Probabilistic.Tests;

public class PriorTests
{
    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void APriorMayDependOnAnEarlierParameter(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Hierarchy());
        posterior.AssertMoments("top", 1, 2.0 / 3);
        posterior.AssertMoments("middle", 2, 2.0 / 3);
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void ASupportMayDependOnAnEarlierParameter(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Nested());
        posterior.AssertMoments("outer", 3, 3);
        posterior.AssertMoments("inner", 1.5, 4 - 2.25);
    }

    [Fact]
    public void AConjugateFormThatHoldsForSomeValuesOfTheOthersIsStillExact()
    {
        // The form shows only while the inner parameter is below the probes, and elsewhere a slice step stands in.
        var space = new ParameterSpace(new Pmmh().Begin(Nested(), default).Model);
        var (updates, random) = (new ConditionalUpdates(space, _ => 0), new Random(1));
        var state = new GibbsState([new ConjugateUpdate(0, ConjugateForm.Gamma, Anchor: 0.5)], [], []);
        MonteCarlo.AssertMean(
            0,
            Enumerable
                .Range(0, 20_000)
                .Select(seed =>
                {
                    var outer = MathNet.Numerics.Distributions.Gamma.Sample(random, 3, 1);
                    var before = space.AtValues([outer, outer * random.NextDouble()]);
                    var after = updates.Update(before, state, new RandomSequence(RandomStream.FromSeed(seed)));
                    return Math.Log(after.Values[0] * after.Values[1] / (before.Values[0] * before.Values[1]));
                })
        );
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void AMultivariateNormalParameter(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Pair());
        posterior.AssertMoments("mean[0]", 1, 0.5);
        posterior.AssertMoments("mean[1]", 1.8, 2 - 0.32);
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void ADirichletParameter(Method method, Execution execution)
    {
        var posterior = Sampler(method, execution).Run(Shares());
        foreach (var (index, count) in new[] { 5.0, 2, 4 }.Index())
            posterior.AssertMoments($"share[{index}]", count / 11, count * (11 - count) / (121 * 12));
    }

    [Theory, MemberData(nameof(Both), MemberType = typeof(Samplings))]
    public void AnInverseWishartParameter(Method method, Execution execution)
    {
        // One observation adds its outer product to the scale, and one degree of freedom.
        var posterior = (Sampler(method, execution) with { Iterations = method == Method.Gibbs ? 150 : 1200 }).Run(
            Spread()
        );
        Assert.Equal(3, posterior.Parameters.Count);
        foreach (var (name, scale) in posterior.Parameters.Keys.Zip([2 + 1, 0.5 + 2, 1 + 4]))
            posterior.AssertMean(name, scale / (11 - 3));
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void EachConjugateFormIsFoundAndTheRestAreSliced(Execution execution)
    {
        var posterior = Sampler(Method.Gibbs, execution).Run(Forms());
        Assert.Matches(
            "conjugate draws for mean, chance, rate,? (and )?variance, and slice steps for spike\n",
            posterior.ToString()
        );
        posterior.AssertMoments("mean", 1, 0.5);
        posterior.AssertMoments("chance", 0.6, 0.24 / 16);
        posterior.AssertMoments("rate", 3, 1.5);
        posterior.AssertMean("variance", 4 / 5.5);
        posterior.AssertMoments("spike", 1, 2);

        // Exact draws are never rejected.
        Assert.All(posterior.Parameters.Values, marginal =>
            Assert.Equal(marginal.Draws.Count, marginal.Draws.Distinct().Count())
        );
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void ASuppliedUpdateMovesItsParametersAndTheLibraryTheRest(Execution execution)
    {
        List<double> supplied = [];
        var posterior = (
            (ParticleGibbs)Sampler(Method.Gibbs, execution) with
            {
                ParameterUpdate = (path, present, random) =>
                {
                    supplied.Add(
                        MathNet.Numerics.Distributions.Normal.Sample(
                            random,
                            (present["top"] + path["x"][0]) / 2,
                            Math.Sqrt(0.5)
                        )
                    );
                    return [("middle", supplied[^1])];
                },
            }
        ).Run(Hierarchy(withState: true));
        Assert.Contains("conjugate draws for top, and the supplied update for middle", posterior.ToString());
        Assert.Subset(supplied.ToHashSet(), posterior.Parameters["middle"].Draws.ToHashSet());
        posterior.AssertMoments("top", 0.75, 0.75);
        posterior.AssertMoments("middle", 1.5, 1);
    }

    private static IEnumerable<Checkpoint> Hierarchy(bool withState = false)
    {
        yield return Parameter(Normal(0, 1), out var top);
        yield return Parameter(Normal(top, 1), out var middle);
        yield return Sample(Normal(middle, withState ? 1 : 0), out var x);
        yield return Observe(Normal(x, 1), 3, name: "y");
    }

    private static IEnumerable<Checkpoint> Nested()
    {
        yield return Parameter(Gamma(3, 1), out var outer);
        yield return Parameter(Uniform(0, outer), out _, name: "inner");
    }

    private static IEnumerable<Checkpoint> Pair()
    {
        double[] center = [0, 1];
        yield return Parameter(
            MultivariateNormal(
                center,
                new[,]
                {
                    { 1, 0.8 },
                    { 0.8, 2 },
                }
            ),
            out var mean
        );
        yield return Observe(Normal(mean[0], 1), 2, name: "y");
    }

    private static IEnumerable<Checkpoint> Shares()
    {
        double[] counts = [4, 0, 1];
        yield return Parameter(Dirichlet(1, 2, 3), out var share);
        yield return Observe(Multinomial(5, share), counts);
    }

    private static IEnumerable<Checkpoint> Spread()
    {
        double[] center = [0, 0],
            y = [1, 2];
        yield return Parameter(
            InverseWishart(
                10,
                new[,]
                {
                    { 2, 0.5 },
                    { 0.5, 1 },
                }
            ),
            out var covariance
        );
        yield return Observe(MultivariateNormal(center, covariance), y);
    }

    private static IEnumerable<Checkpoint> Forms()
    {
        yield return Parameter(Normal(0, 1), out var mean);
        yield return Parameter(Beta(2, 3), out var chance);
        yield return Parameter(Gamma(2, 1), out var rate);
        yield return Parameter(InverseGamma(6, 2), out var variance);
        yield return Parameter(Laplace(1, 1), out _, name: "spike");
        yield return Observe(Normal(mean, 1), 2, name: "level");
        yield return Observe(Binomial(10, chance), 7, name: "successes");
        yield return Observe(Poisson(rate), 4, name: "count");
        yield return Observe(Normal(0, Sqrt(variance)), 2, name: "error");
    }
}
