using Probabilistic.Examples;

namespace Probabilistic.Tests;

public class FitTests
{
    private static readonly double[] Line = [1.1, 2.9, 5.2, 6.8, 9.1];

    private static IEnumerable<Checkpoint> Nile => NileModel.River(NileModel.Flow());

    [Fact]
    public void The_chosen_method_finds_the_Nile_maximum_exactly()
    {
        var fit = Nile.Fit(seed: 1);
        Assert.Contains("linear-Gaussian", fit.Method);
        Assert.Equal([1463.9, 15105.4], fit.Values.Select(parameter => parameter.Value), (exact, found) =>
            Math.Abs(exact - found) < 1
        );
        Assert.Equal(
            [1278.0, 3148],
            fit.Parameters.Values.Select(parameter => parameter.StandardError),
            (exact, found) => Math.Abs(exact - found) < 2
        );
        Assert.Equal(4 + 2 * 639.7117, fit.Aic, 1e-3);
        Assert.Empty(fit.Warnings);
    }

    [Theory]
    [InlineData(nameof(Psaem)), InlineData(nameof(ParticleEm)), InlineData(nameof(StochasticNewton))]
    public void Each_particle_method_finds_the_Nile_maximum(string method)
    {
        FittingAlgorithm algorithm = method switch
        {
            nameof(Psaem) => new Psaem { Particles = 20, Iterations = 4000 },
            nameof(ParticleEm) => new ParticleEm { Iterations = 400 },
            _ => new StochasticNewton(),
        };
        var fit = (algorithm with { Seed = 1 }).Run(Nile);

        // A quarter of a standard error, which costs 0.03 in log-likelihood.
        Assert.Equal(1463.9, fit.Parameters["q"].Value, 1278 / 4.0);
        Assert.Equal(15105.4, fit.Parameters["r"].Value, 3148 / 4.0);
        Assert.Equal(1278, fit.Parameters["q"].StandardError, 0.2 * 1278);
        Assert.Equal(3148, fit.Parameters["r"].StandardError, 0.2 * 3148);
        Assert.Equal(algorithm.Iterations + 1, fit.Parameters["q"].Course.Count);
        Assert.Empty(fit.Warnings);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Every_method_fits_hidden_counts_on_both_executors(Execution execution)
    {
        // Thinned counts are Poisson with half the rate, so the maximum is twice their mean and its standard error is
        // known.
        double[] seen = [2, 4, 1, 3, 5, 2, 3, 4];
        var (rate, error) = (2 * seen.Average(), 2 * Math.Sqrt(seen.Average() / seen.Length));
        foreach (
            var algorithm in new FittingAlgorithm[]
            {
                new Psaem { Particles = 10, Iterations = 200 },
                new ParticleEm
                {
                    Particles = 100,
                    Iterations = 40,
                    Paths = 16,
                },
                new StochasticNewton { Particles = 200, Iterations = 40 },
            }
        )
        {
            var fit = (algorithm with { Seed = 1, Execution = execution }).Run(Thinned(seen));
            Assert.Equal(rate, fit.Parameters["rate"].Value, error / 4);
            Assert.Equal(error, fit.Parameters["rate"].StandardError, 0.2 * error);
            MonteCarlo.AssertNear(
                seen.Sum(count =>
                    MathNet.Numerics.Distributions.Poisson.PMFLn(fit.Parameters["rate"].Value / 2, (int)count)
                ),
                fit.LogLikelihood,
                fit.LogLikelihoodError
            );
        }
    }

    [Fact]
    public void Priors_give_the_mode_on_the_parameters_own_scale()
    {
        // The posterior is Gamma(3 + 12, rate 1 + 3). On the log scale its mode would be 15 / 4.
        Assert.Equal(14 / 4.0, Counts([3, 4, 5]).Fit(usePriors: true).Parameters["rate"].Value, 1e-3);
        Assert.Equal(
            14 / 4.0,
            new StochasticNewton
            {
                UsePriors = true,
                Particles = 2,
                Seed = 1,
            }
                .Run(Counts([3, 4, 5]))
                .Parameters["rate"]
                .Value,
            1e-2
        );
        Assert.Equal(
            14 / 4.0,
            new Psaem
            {
                UsePriors = true,
                Particles = 2,
                Iterations = 10,
                Seed = 1,
            }
                .Run(Counts([3, 4, 5]))
                .Parameters["rate"]
                .Value,
            1e-2
        );
        Assert.Equal(4, Counts([3, 4, 5]).Fit().Parameters["rate"].Value, 1e-3);
    }

    [Fact]
    public void A_profile_gives_the_exact_interval_of_a_regression()
    {
        // With a known sd of 1 and x = 0 to 4, the slope is 1.99 with variance 1 / 10.
        var profile = Regression(Flat(), redundant: false).Fit().Profile("slope");
        Assert.Equal(1.99 - 1.959964 / Math.Sqrt(10), profile.Lower, 1e-3);
        Assert.Equal(1.99 + 1.959964 / Math.Sqrt(10), profile.Upper, 1e-3);
        Assert.Equal(profile.Values.Order(), profile.Values);
    }

    [Fact]
    public void A_bound_a_ridge_and_too_few_iterations_are_each_warned_of()
    {
        var bounded = Regression(Flat(max: 1.5), redundant: false).Fit();
        Assert.Equal(1.5, bounded.Parameters["slope"].Value, 1e-4);
        Assert.Contains("slope = 1.5 is on a bound", bounded.ToString());
        Assert.Contains("ridge in slope, twin", Regression(Flat(), redundant: true).Fit().ToString());
        Assert.Contains(
            "not converged",
            new Psaem { Iterations = 1, Seed = 1 }
                .Run(
                    Cases.Autoregression(
                        [.. Cases.NileFlow.Select(flow => flow / 100)],
                        Flat(),
                        Flat(min: 0),
                        Flat(min: 0)
                    )
                )
                .ToString()
        );
    }

    [Fact]
    public void Several_starts_find_the_higher_maximum_at_any_thread_count()
    {
        var local = new TrustRegionFit { Seed = 1 };
        Assert.True(local.Run(TwoPeaks()).Parameters["place"].Value < 0);
        Assert.Equal(1, (local with { Starts = 12 }).Run(TwoPeaks()).Parameters["place"].Value, 1e-2);
        Assert.Equal(1, TwoPeaks().Fit(seed: 1).Parameters["place"].Value, 1e-2);
        var psaem = new Psaem
        {
            Particles = 5,
            Iterations = 20,
            Starts = 3,
            Seed = 2,
        };
        Assert.Equal((psaem with { Threads = 1 }).Run(Nile).Values, (psaem with { Threads = 2 }).Run(Nile).Values);
    }

    [Fact]
    public void A_supplied_step_is_used_and_checked()
    {
        var psaem = new Psaem
        {
            Iterations = 20,
            Seed = 1,
            MaximisationStep = (paths, _) => [("rate", paths.Sum(entry => entry.Weight * entry.Path["all"].Average()))],
        };
        Assert.Equal(
            (psaem with { MaximisationStep = null }).Run(Thinned([2, 4, 1])).Parameters["rate"].Course[1],
            psaem.Run(Thinned([2, 4, 1])).Parameters["rate"].Course[1],
            1e-2
        );
        Assert.Contains(
            "rate = -1",
            Assert
                .Throws<ModelException>(() =>
                    (psaem with { MaximisationStep = (_, _) => [("rate", -1)] }).Run(Thinned([2]))
                )
                .Message
        );
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_support_that_moves_with_a_parameter_is_refused(Execution execution)
    {
        foreach (var algorithm in new FittingAlgorithm[] { new Psaem(), new ParticleEm(), new StochasticNewton() })
            Assert.Matches(
                @"'x' \(FitTests.cs:\d+\).*'width'.*Pmmh",
                Assert
                    .Throws<ModelException>(() => (algorithm with { Execution = execution }).Run(MovingSupport()))
                    .Message
            );
    }

    [Fact]
    public void A_threshold_parameter_is_refused_unless_the_density_is_continuous_in_it()
    {
        var psaem = new Psaem { Iterations = 2, Seed = 1 };
        Assert.Matches(
            @"jumps as the parameter 'threshold'",
            Assert.Throws<ModelException>(() => psaem.Run(Threshold(jumps: true))).Message
        );
        Assert.Equal(3, psaem.Run(Threshold(jumps: false)).Parameters["threshold"].Course.Count);
    }

    [Fact]
    public void A_plain_branch_on_a_parameter_fits_as_If_does() =>
        Assert.Equal(
            Kinked(plainIf: false).Fit().Parameters["gain"].Value,
            Kinked(plainIf: true).Fit().Parameters["gain"].Value,
            1e-6
        );

    [Fact]
    public void A_cancelled_fit_resumes_to_the_same_bits()
    {
        var file = Path.Combine(Directory.CreateTempSubdirectory().FullName, "fit.state");
        using var cancellation = new CancellationTokenSource();
        var calls = 0;
        var psaem = new Psaem
        {
            Iterations = 30,
            Seed = 1,
            Threads = 1,
        };
        IEnumerable<(string, double)> Step(
            IReadOnlyList<(Trajectory Path, double Weight)> paths,
            IReadOnlyDictionary<string, double> present
        )
        {
            if (++calls == 25)
                cancellation.Cancel();
            return [("rate", paths.Sum(entry => entry.Weight * entry.Path["all"].Average()))];
        }

        psaem = psaem with { MaximisationStep = Step };
        var partial = (psaem with { StateFile = file }).Run(Thinned([2, 4, 1]), cancellation.Token);
        Assert.False(partial.IsComplete);
        Assert.Equal(26, partial.Parameters["rate"].Course.Count);
        Assert.Equal(
            psaem.Run(Thinned([2, 4, 1])).Parameters["rate"].Course,
            (psaem with { StateFile = file }).Run(Thinned([2, 4, 1])).Parameters["rate"].Course
        );
        Assert.Equal(60, calls);
    }

    private static IEnumerable<Checkpoint> Thinned(double[] seen)
    {
        yield return Parameter(Flat(min: 0), out var rate, start: 4);
        foreach (var count in seen)
        {
            yield return Sample(Poisson(rate), out var all);
            yield return Observe(Binomial(all, 0.5), count);
        }
    }

    private static IEnumerable<Checkpoint> Counts(double[] counts)
    {
        yield return Parameter(Gamma(3, 1), out var rate);
        foreach (var count in counts)
            yield return Observe(Poisson(rate), count);
    }

    private static IEnumerable<Checkpoint> Regression(Distribution slopePrior, bool redundant)
    {
        Real twin = 0;
        yield return Parameter(Flat(), out var intercept, start: 0);
        yield return Parameter(slopePrior, out var slope, start: 1);
        if (redundant)
            yield return Parameter(Flat(), out twin, start: 0.3);
        for (var x = 0; x < Line.Length; x++)
            yield return Observe(Normal(intercept + (slope + twin) * x, 1), Line[x]);
    }

    private static IEnumerable<Checkpoint> TwoPeaks()
    {
        yield return Parameter(Flat(min: -2, max: 2), out var place, start: -0.3);
        yield return Factor(Log(Exp(-20 * Pow(place + 1, 2)) + 3 * Exp(-20 * Pow(place - 1, 2))));
    }

    private static IEnumerable<Checkpoint> MovingSupport()
    {
        yield return Parameter(Flat(min: 0), out var width);
        yield return Sample(Uniform(0, width), out var x);
        yield return Observe(Normal(x, 1), 0.5, name: "y");
    }

    private static IEnumerable<Checkpoint> Threshold(bool jumps)
    {
        yield return Parameter(Flat(), out var threshold, start: 0.5);
        foreach (var y in Line)
        {
            yield return Sample(Normal(0.5, 0.5), out var x);
            yield return Observe(Normal(If(x > threshold, jumps ? 1 : x - threshold, 0), 3), y);
        }
    }

    private static IEnumerable<Checkpoint> Kinked(bool plainIf)
    {
        yield return Parameter(Flat(), out var gain, start: -1);
        yield return Sample(
            Normal(plainIf ? (gain > 0 ? 2 * gain : gain) : If(gain > 0, 2 * gain, gain), 1),
            out var x
        );
        yield return Observe(Normal(x, 1), 3, name: "y");
    }
}
