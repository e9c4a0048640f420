using System.Text.Json;
using System.Text.Json.Nodes;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

/// <summary>
/// The files in Format1 were written by the first release, and stand for those that users have. They are never written
/// again: if one of these tests fails, a change has broken such files. No test here depends on the bits of a new draw.
/// </summary>
public sealed class FormatTests : FolderTest
{
    internal static readonly Dictionary<string, SamplingAlgorithm> SamplerRuns = new Dictionary<
        string,
        SamplingAlgorithm
    >
    {
        ["pmmh"] = new Pmmh(),
        ["correlated"] = new Pmmh { Particles = 8, Correlated = true },
        ["gibbs"] = new ParticleGibbs { Particles = 8 },
        ["gibbs-marginal"] = new ParticleGibbs
        {
            Particles = 8,
            MarginalParameters = ["q"],
            Execution = Execution.Coroutines,
        },
    }.ToDictionary(
        entry => entry.Key,
        entry => entry.Value with { Iterations = 40, WarmUp = 60, Chains = 2, OnlyChain = 1, PathMemory = 2000 }
    );

    internal static readonly Dictionary<string, FittingAlgorithm> FitRuns = new()
    {
        ["psaem"] = new Psaem { Particles = 8, Iterations = 12 },
        ["em"] = new ParticleEm
        {
            Particles = 30,
            Paths = 4,
            Iterations = 12,
            UsePriors = true,
        },
        ["newton"] = new StochasticNewton
        {
            Particles = 50,
            Iterations = 12,
            Starts = 2,
            OnlyStart = 1,
        },
    };

    public static TheoryData<string, string> SamplerStates => States(SamplerRuns.Keys, "warming", "warm");

    public static TheoryData<string, string> FitStates => States(FitRuns.Keys, "early", "late");

    /// <summary>
    /// The Nile's first years, in a model of this class's own, so that the example is free to change.
    /// </summary>
    internal static IEnumerable<Checkpoint> Nile(double lastReading = 1230)
    {
        yield return Parameter(InverseGamma(2, 2000), out var q);
        yield return Parameter(LogNormal(9.5, 1), out var r);
        yield return Sample(Normal(1000, 500), out var level);
        foreach (var flow in (double[])[1120, 1160, 963, double.NaN, 1160, 1160, 813, lastReading])
        {
            yield return Observe(Normal(level, Sqrt(r)), flow);
            yield return Track(level / 1000, name: "scaled");
            yield return Sample(Normal(level, Sqrt(q)), out level);
        }
    }

    /// <summary>Every distribution and kind of checkpoint that the first release had.</summary>
    internal static IEnumerable<Checkpoint> Everything(double lastReading = 1230)
    {
        yield return Parameter(Flat(min: 0), out var flat);
        yield return Parameter(Beta(2, 3), out var share, start: 0.3);
        yield return Parameter(Dirichlet(1.0, 2.0, 3.0), out var shares);
        yield return Parameter(
            InverseWishart(
                5,
                new double[,]
                {
                    { 2, 0.5 },
                    { 0.5, 1 },
                }
            ),
            out var covariance
        );
        Distribution[] all =
        [
            Normal(flat, 2),
            Normal(flat, 0),
            LogNormal(flat, 0.5),
            HalfNormal(flat),
            TruncatedNormal(flat, 1, -1, 2),
            StudentT(4, flat, 2),
            Cauchy(flat, 2),
            Laplace(flat, 2),
            Uniform(-1, flat),
            Beta(2, flat),
            Gamma(2, flat),
            InverseGamma(3, flat),
            Exponential(flat),
            Bernoulli(share),
            Binomial(100, share),
            Poisson(30 * flat),
            NegativeBinomial(3, share),
            NegativeBinomialByMean(7, flat),
            DiscreteUniform(2, 9),
            Categorical(shares),
            Adapt(new MathNet.Numerics.Distributions.Weibull(2, 3)),
        ];
        foreach (var distribution in all)
            yield return Sample(distribution, out _, name: "one");
        yield return Sample(Multinomial(20, shares), out _, name: "counts");
        yield return Sample(MultivariateNormal([1.0, 2.0], covariance), out var pair);
        yield return Observe(MultivariateNormal(pair, covariance), [double.NaN, 1.5], name: "seen");
        yield return Factor(-share, name: "penalty");
        yield return Call(Nile(lastReading), name: "nile");
    }

    internal static string Fixture(string name) => Kept(1, name);

    [Fact]
    public void The_digest_of_a_model_is_what_it_was()
    {
        var (stored, digest) = (
            JsonSerializer.Deserialize<ModelDigest>(File.ReadAllText(Fixture("digest.json")))!,
            DigestTests.Of(Everything())
        );
        Assert.True(stored.Matches(digest), $"{stored} has become {digest}.");

        // The probes reach the end, so all of it counts.
        Assert.False(digest.Matches(DigestTests.Of(Everything(lastReading: 2))));
    }

    [Theory, MemberData(nameof(SamplerStates))]
    public void A_samplers_state_resumes_to_the_end(string method, string stage)
    {
        var chain = Opened($"{method}-{stage}.state")["chains"]![0]!;
        double[] kept = [.. chain["record"]!["draws"]!.AsArray().Select(draw => (double)draw!)];
        Assert.InRange((int)chain["done"]!, stage == "warm" ? 61 : 1, stage == "warm" ? 99 : 59);

        var posterior = (SamplerRuns[method] with { StateFile = In("state") }).Run(Nile());
        double[] draws =
        [
            .. posterior
                .Parameters["q"]
                .Draws.Zip(posterior.Parameters["r"].Draws)
                .SelectMany(pair => new[] { pair.First, pair.Second }),
        ];
        Assert.Equal((true, 7, 80), (posterior.IsComplete, posterior.Seed, draws.Length));
        Assert.Equal(kept, draws[..kept.Length]);
        Assert.All(draws, draw => Assert.InRange(draw, 1, 1e8));
    }

    [Fact]
    public void A_state_that_holds_a_surrogate_resumes_and_keeps_its_draws()
    {
        static IEnumerable<Checkpoint> Product()
        {
            yield return Parameter(Uniform(0, 1), out var first);
            yield return Parameter(Uniform(0, 1), out var second);
            yield return Parameter(Uniform(0, 1), out var third);
            for (var step = 0; step < 40; step++)
            {
                yield return Sample(Normal(Log(first * second * third), 0.5), out var x);
                yield return Observe(Normal(x, 0.5), -2 + step % 2 - 0.5, name: "y");
            }
        }

        var chain = Opened("pmmh-surrogate.state")["chains"]![0]!;
        Assert.NotNull(chain["walk"]!["surrogate"]);
        double[] kept = [.. chain["record"]!["draws"]!.AsArray().Select(draw => (double)draw!)];
        var sampler = new Pmmh
        {
            Particles = 8000,
            Iterations = 60,
            Thin = 10,
            WarmUp = 400,
            Chains = 1,
            PathMemory = 0,
        };
        var draws = (sampler with { StateFile = In("state") }).Run(Product()).Record.Chains[0].Draws;
        Assert.Equal(kept, draws[..kept.Length]);

        // The readings' mean is −2, with a standard error of 0.11.
        Assert.Equal(180, draws.Count);
        Assert.All(draws.Chunk(3), shares => Assert.InRange(shares.Sum(Math.Log), -2.55, -1.45));
    }

    [Theory, MemberData(nameof(FitStates))]
    public void A_fits_state_resumes_to_the_end(string method, string stage)
    {
        double[] course =
        [
            .. Opened($"{method}-{stage}.state")["searches"]![0]!["course"]!
                .AsArray()
                .Select(point => (double)point!["values"]![1]!),
        ];
        Assert.InRange(course.Length, 2, 12);

        var fit = (FitRuns[method] with { StateFile = In("state") }).Run(Nile());
        Assert.Equal((true, 7, 13), (fit.IsComplete, fit.Seed, fit.Parameters["r"].Course.Count));
        Assert.Equal(course, fit.Parameters["r"].Course.Take(course.Length));
        Assert.Equal(new KalmanFilter().Run(Nile().Fix(fit.Values)).LogLikelihood, fit.LogLikelihood, 1e-6);
    }

    /// <summary>The text beside each file was taken from the result before it was saved.</summary>
    [Theory]
    [InlineData("nile.posterior", typeof(Posterior))]
    [InlineData("nile.fit", typeof(Fit))]
    [InlineData("particle.filter", typeof(FilterResult))]
    [InlineData("kalman.filter", typeof(FilterResult))]
    [InlineData("nile.prediction", typeof(Prediction))]
    [InlineData("nile.check", typeof(PredictiveCheck))]
    public void A_result_loads_with_the_values_that_it_had(string name, Type kind)
    {
        var loaded = Load(kind, Fixture(name));
        Assert.Equal(File.ReadAllLines(Fixture(name + ".txt")), Contents(loaded));
        loaded.Save(In("again"));
        AssertSame(loaded, Load(kind, In("again")));
    }

    [Fact]
    public void An_old_part_merges_with_a_new_one()
    {
        var posterior = Posterior.Merge(
            Posterior.Load(Fixture("nile.posterior")),
            (SamplerRuns["gibbs"] with { OnlyChain = 0, Seed = 7 }).Run(Nile())
        );
        Assert.Equal(2, posterior.Parameters["q"].Chains.Count);
        Assert.Contains(
            "best of 2",
            Fit.Merge(
                Fit.Load(Fixture("nile.fit")),
                (FitRuns["newton"] with { OnlyStart = 0, Seed = 7 }).Run(Nile())
            ).Method
        );
    }

    [Fact]
    public void An_old_part_merges_with_a_new_one_that_was_saved_and_with_no_other_model()
    {
        var sampler = SamplerRuns["gibbs"] with { OnlyChain = 0, Seed = 7 };
        sampler.Run(Nile()).Save(In("new"));
        sampler.Run(Nile(lastReading: 1231)).Save(In("other"));
        Posterior.Load(Fixture("nile.posterior")).Save(In("old"));

        var old = Posterior.Load(In("old"));
        Assert.Equal([0], old.MissingChains);
        Assert.Empty(Posterior.Merge(old, Posterior.Load(In("new"))).MissingChains);
        Assert.Throws<ArgumentException>(() => Posterior.Merge(old, Posterior.Load(In("other"))));
    }

    [Fact]
    public void An_old_state_is_refused_by_other_options_and_other_data()
    {
        Opened("pmmh-warm.state");
        var sampler = (Pmmh)SamplerRuns["pmmh"] with { StateFile = In("state") };
        static string Refusal(Pmmh run, double lastReading = 1230) =>
            Assert.Throws<InvalidDataException>(() => run.Run(Nile(lastReading))).Message;
        Assert.Contains("Particles unset, against 9", Refusal(sampler with { Particles = 9 }));
        Assert.Contains("RejectFailures False, against True", Refusal(sampler with { RejectFailures = true }));
        Assert.Contains("other data", Refusal(sampler, lastReading: 1231));
    }

    private static TheoryData<string, string> States(IEnumerable<string> methods, params string[] stages)
    {
        TheoryData<string, string> rows = [];
        foreach (var method in methods)
        foreach (var stage in stages)
            rows.Add(method, stage);
        return rows;
    }

    private static JsonNode Body(string path) => JsonNode.Parse(File.ReadAllLines(path)[1])!;

    /// <summary>Leaves a copy to resume from.</summary>
    private JsonNode Opened(string name)
    {
        File.Copy(Fixture(name), In("state"));
        return Body(Fixture(name))["state"]!;
    }
}
