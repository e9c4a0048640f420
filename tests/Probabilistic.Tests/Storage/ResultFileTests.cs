using System.Security.Cryptography;
using System.Text;
using static Probabilistic.Tests.Stored;

namespace Probabilistic.Tests;

public sealed class ResultFileTests : FolderTest
{
    private static readonly ParticleFilter Filter = new() { Particles = 100, Seed = 1 };
    private static readonly StochasticNewton Newton = new()
    {
        Particles = 50,
        Iterations = 3,
        Starts = 3,
        Seed = 1,
    };

    private static IEnumerable<Checkpoint> Ahead =>
        Examples.NileModel.River([.. Examples.NileModel.Flow()[..12], double.NaN, double.NaN]);

    [Theory, InlineData(Samplings.Method.Pmmh), InlineData(Samplings.Method.Gibbs)]
    public void A_posterior_loads_whole(Samplings.Method method)
    {
        var posterior = ChainTests.Brief(method).Run(River);
        var loaded = Reloaded(posterior);
        Assert.NotEmpty(loaded.Paths);
        Assert.NotEmpty(loaded.Warnings);
        Assert.Equal(posterior.States["level"].Quantile(0.123), loaded.States["level"].Quantile(0.123));
        Assert.Equal(posterior.Parameters["q"].PriorDraws, loaded.Parameters["q"].PriorDraws);
    }

    [Fact]
    public void Paths_that_branch_keep_their_own_names()
    {
        static IEnumerable<Checkpoint> Rounds()
        {
            yield return Parameter(Beta(5, 5), out var p, name: "π \"p\"\n");
            for (Real stop = 0; stop == 0; )
            {
                yield return Sample(Bernoulli(p), out stop);
                yield return Track(-0.0 * stop, name: "zero");
                yield return Factor(-0.1);
            }
        }

        Assert.True(
            Reloaded(ChainTests.Brief(Samplings.Method.Pmmh).Run(Rounds()))
                .Paths.DistinctBy(path => path["stop"].Length)
                .Count() > 1
        );
    }

    [Fact]
    public void A_fit_loads_whole_and_says_why_it_has_no_profile()
    {
        static IEnumerable<Checkpoint> WithIdle()
        {
            yield return Parameter(Flat(), out _, start: 1, name: "idle");
            yield return Call(Examples.NileModel.River([1120, 1160, 963, 1210, 813]));
        }

        var loaded = Reloaded(WithIdle().Fit(seed: 1));
        Assert.True(double.IsNaN(loaded.Parameters["idle"].StandardError));
        Assert.Contains("no model", Assert.Throws<InvalidOperationException>(() => loaded.Profile("q")).Message);
    }

    [Fact]
    public void A_filter_and_a_smoother_keep_the_usual_quantiles()
    {
        foreach (
            var result in (FilterResult[])
                [Filter.Run(FixedRiver), new ParticleSmoother { Particles = 50, Seed = 1 }.Run(FixedRiver)]
        )
        {
            var level = Reloaded(Reloaded(result)).States["level"];
            Assert.Equal(result.States["level"].Quantile(0.025), level.Quantile((1 - 0.95) / 2));
            Assert.Contains(
                "0.975 only",
                Assert.Throws<InvalidOperationException>(() => level.Quantile(0.123)).Message
            );
        }
    }

    [Fact]
    public void A_Kalman_filter_keeps_every_quantile()
    {
        var result = new KalmanFilter().Run(FixedRiver);
        Assert.Equal(result.States["level"].Quantile(0.123), Reloaded(result).States["level"].Quantile(0.123));
    }

    [Fact]
    public void A_filter_that_died_loads_as_one()
    {
        static IEnumerable<Checkpoint> Impossible()
        {
            foreach (var y in (double[])[0.5, 9])
            {
                yield return Sample(Uniform(0, 1), out var x);
                yield return Observe(Uniform(x - 1, x + 1), y);
            }
        }

        var loaded = Reloaded(Filter.Run(Impossible()));
        Assert.Equal((double.NegativeInfinity, 1), (loaded.LogLikelihood, loaded.FailedStep));
    }

    [Fact]
    public void A_cancelled_filter_loads_without_quantiles()
    {
        var whole = Filter.Run(FixedRiver);
        var cancelled = new FilterResult(
            (whole.Provenance with { IsComplete = false }).Warning([]),
            whole.LogLikelihood,
            [.. whole.LogLikelihoodByStep],
            [.. whole.EssByStep],
            whole.States,
            null
        );
        Assert.Contains(
            "cancelled",
            Assert.Throws<InvalidOperationException>(() => Reloaded(cancelled).States["level"].Quantile(0.5)).Message
        );
    }

    [Fact]
    public void A_prediction_and_a_check_load_whole()
    {
        Assert.Equal([1.2, 2.4], Reloaded(TwoRuns).States["x"].Quantile(0.1), (left, right) =>
            Math.Abs(left - right) < 1e-12
        );
        Assert.Equal([2], Reloaded(Checked).Observations["y"].Outliers);
    }

    [Fact]
    public void Loaded_results_forecast_as_they_did()
    {
        var (posterior, fit) = (ChainTests.Brief(Samplings.Method.Pmmh).Run(River), Newton.Run(River));
        AssertSame(
            posterior.Forecast(Ahead, seed: 1, draws: 20),
            Reloaded(posterior).Forecast(Ahead, seed: 1, draws: 20)
        );
        AssertSame(fit.Forecast(Ahead, seed: 1, draws: 20), Reloaded(fit).Forecast(Ahead, seed: 1, draws: 20));
    }

    [Fact]
    public void A_loaded_result_gives_the_same_report()
    {
        var posterior = ChainTests.Brief(Samplings.Method.Pmmh).Run(River);
        foreach (
            var result in (Result[])
                [
                    posterior,
                    Newton.Run(River),
                    Filter.Run(FixedRiver),
                    posterior.Forecast(Ahead, seed: 1, draws: 20),
                    Filter.Check(FixedRiver, draws: 200),
                ]
        )
        {
            result.SaveReport(In("before.html"));
            result.Save(In("saved"), overwrite: true);
            Load(result.GetType(), In("saved")).SaveReport(In("after.html"));
            Assert.Equal(File.ReadAllText(In("before.html")), File.ReadAllText(In("after.html")));
        }
    }

    [Theory]
    [InlineData("flipped", "checksum")]
    [InlineData("cut", "checksum")]
    [InlineData("cut in the first line", "not saved by Probabilistic")]
    [InlineData("empty", "not saved by Probabilistic")]
    [InlineData("newer", "newer release")]
    [InlineData("another kind", "open it with Fit.Load")]
    [InlineData("state", "StateFile")]
    [InlineData("members missing", "not in the format")]
    public void A_damaged_file_is_refused_untouched(string damage, string reason)
    {
        Filter.Run(FixedRiver).Save(In("result"));
        var bytes = File.ReadAllBytes(In("result"));
        byte[] Headed(string line) =>
            Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(bytes).Replace("Probabilistic FilterResult 2 ", line));
        byte[] damaged = damage switch
        {
            "flipped" => [.. bytes[..^50], (byte)(bytes[^50] ^ 1), .. bytes[^49..]],
            "cut" => bytes[..^1],
            "cut in the first line" => bytes[..40],
            "empty" => [],
            "newer" => Headed("Probabilistic FilterResult 3 more "),
            "another kind" => Headed("Probabilistic Fit 1 "),
            "state" => Headed("Probabilistic state 1 "),
            _ => Encoding.ASCII.GetBytes(
                $"Probabilistic FilterResult 1 {Convert.ToHexStringLower(SHA256.HashData("{}"u8))}\n{{}}"
            ),
        };
        File.WriteAllBytes(In("result"), damaged);

        var message = Assert.Throws<InvalidDataException>(() => FilterResult.Load(In("result"))).Message;
        Assert.Contains(reason, message);
        Assert.Contains(In("result"), message);
        Assert.Equal(damaged, File.ReadAllBytes(In("result")));
    }

    [Fact]
    public void A_failed_write_leaves_the_old_file_and_nothing_else()
    {
        File.WriteAllText(In("result"), "old");
        Assert.Throws<IOException>(() =>
            Destination.Replace(
                In("result"),
                overwrite: false,
                _ => true,
                stream =>
                {
                    stream.WriteByte(1);
                    throw new IOException("The disk is full.");
                }
            )
        );
        Assert.Equal("old", File.ReadAllText(Assert.Single(Directory.GetFiles(In("")))));
        Assert.Contains("is a folder", Assert.Throws<IOException>(() => Filter.Run(FixedRiver).Save(In(""))).Message);
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Starts_merge_in_any_order_into_the_bits_of_one_run(bool usePriors)
    {
        var newton = Newton with { UsePriors = usePriors };
        var whole = newton.Run(River);
        Fit[] parts = [.. Enumerable.Range(0, 3).Select(start => (newton with { OnlyStart = start }).Run(River))];
        Assert.Equal(3, parts.DistinctBy(part => part.LogLikelihood).Count());
        AssertSame(whole, Fit.Merge(Reloaded(Fit.Merge(parts[2], parts[0])), Reloaded(parts[1])));
        Assert.Equal(whole.Profile("r").LogLikelihoods, Fit.Merge(parts).Profile("r").LogLikelihoods);
    }

    [Fact]
    public void Starts_that_end_apart_are_warned_of_when_merged()
    {
        static IEnumerable<Checkpoint> TwoPeaks()
        {
            yield return Parameter(Flat(-10, 10), out var x, start: -3);
            yield return Factor(If(x < 0, -(x + 3) * (x + 3) - 8, -(x - 3) * (x - 3)));
        }

        var exact = new TrustRegionFit { Starts = 12, Seed = 1 };
        var merged = Fit.Merge(
            Enumerable.Range(0, exact.Starts).Select(start => (exact with { OnlyStart = start }).Run(TwoPeaks()))
        );
        AssertSame(exact.Run(TwoPeaks()), merged);
        Assert.Equal(3, merged.Parameters["x"].Value, 1e-3);
        Assert.Contains("up to 8 apart", Assert.Single(merged.Warnings));
    }

    [Fact]
    public void Only_different_starts_of_one_run_merge()
    {
        var (first, second) = ((Newton with { OnlyStart = 0 }).Run(River), Newton with { OnlyStart = 1 });
        string Refusal(params Fit[] parts) => Assert.Throws<ArgumentException>(() => Fit.Merge(parts)).Message;
        Assert.Contains("nothing to merge", Refusal());
        Assert.Contains("there twice", Refusal(first, Reloaded(first)));
        Assert.Contains("another seed", Refusal(first, (second with { Seed = 2 }).Run(River)));
        Assert.Contains("other options", Refusal(first, (second with { Iterations = 2 }).Run(River)));
        Assert.Contains("other data", Refusal(first, second.Run(Examples.NileModel.River([1120, 1160, 963]))));
        Assert.Contains(
            "from 0 to 2",
            Assert.Throws<ArgumentOutOfRangeException>(() => (Newton with { OnlyStart = 3 }).Run(River)).Message
        );
    }

    private T Reloaded<T>(T result)
        where T : Result
    {
        result.Save(In("results/saved"), overwrite: true);
        var loaded = (T)Load(typeof(T), In("results/saved"));
        AssertSame(result, loaded);
        return loaded;
    }
}
