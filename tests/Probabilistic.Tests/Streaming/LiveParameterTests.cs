using static Probabilistic.Tests.RichModels;

namespace Probabilistic.Tests;

public sealed class LiveParameterTests
{
    private static readonly KalmanFilter Kalman = new() { Seed = 1 };

    [Theory, InlineData(false), InlineData(true)]
    public void An_early_estimate_has_the_exact_evidence_and_posterior(bool hasParticles)
    {
        var y = Simulated(30, seed: 1);
        var likelihood = Kalman.Likelihood(Lag(y));
        double[] grid = [.. Enumerable.Range(0, 400).Select(index => (index + 0.5) / 400)];
        double[] heights = [.. grid.Select(gain => Math.Exp(likelihood.LogAt(("gain", gain))))];
        var mean = grid.Zip(heights, (gain, height) => gain * height).Sum() / heights.Sum();
        var square = grid.Zip(heights, (gain, height) => gain * gain * height).Sum() / heights.Sum();

        FilterEstimate Last(int seed) =>
            new LiveFilter<double>(
                Lag,
                hasParticles ? new ParticleFilter { Particles = 20, Seed = seed } : Kalman with { Seed = seed }
            )
            {
                Points = 100,
            }.Follow(y)[^1];
        FilterEstimate[] runs = [.. Enumerable.Range(0, 30).Select(Last)];

        MonteCarlo.AssertMean(1, runs.Select(run => Math.Exp(run.LogLikelihood) / heights.Average()));
        MonteCarlo.AssertMean(mean, runs.Select(run => run.Parameters["gain"].Mean));
        MonteCarlo.AssertMean(
            square,
            runs.Select(run => Math.Pow(run.Parameters["gain"].Mean, 2) + Math.Pow(run.Parameters["gain"].Sd, 2))
        );
    }

    [Fact]
    public void What_was_worked_out_from_the_parameters_before_the_loop_follows_them()
    {
        static IEnumerable<Checkpoint> Decay(IEnumerable<double> readings)
        {
            yield return Parameter(LogNormal(0, 2), out var rate);
            yield return Parameter(LogNormal(0, 2), out var variance);
            var process = new LinearSde(
                new Real[,]
                {
                    { -rate },
                },
                new double[,]
                {
                    { 1 },
                }
            );
            var sd = Sqrt(variance);
            Real[] state = [0];
            foreach (var y in readings)
            {
                yield return Sample(process.After(state, 0.5), out state);
                yield return Observe(Normal(state[0], sd), y);
            }
        }

        double[] y = [.. Decay(Missing(1500)).Fix(("rate", 0.4), ("variance", 0.3)).Simulate(1)["y"]];
        var right = Decay(y).Fit(seed: 1);
        var last = new LiveFilter<double>(Decay, Kalman).Follow(y)[^1];

        Assert.Empty(last.Warnings);
        foreach (var (name, estimate) in right.Parameters)
        {
            Assert.Equal(estimate.Value, last.Parameters[name].Mean, estimate.StandardError);
            Assert.InRange(last.Parameters[name].Sd / estimate.StandardError, 0.5, 2);
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void Bands_carry_the_uncertainty_of_a_fit_or_a_posterior(bool isPosterior)
    {
        // The two estimates correlate strongly, and a line's height far away has a known error.
        static IEnumerable<Checkpoint> Line(IEnumerable<(double Place, double Height)> readings)
        {
            yield return Parameter(Normal(0, 100), out var offset);
            yield return Parameter(Normal(0, 100), out var slope);
            foreach (var (place, height) in readings)
            {
                yield return Track(offset + slope * place, name: "line");
                yield return Observe(Normal(offset + slope * place, 1), height);
            }
        }

        (double, double)[] record = [(9, 1), (10, 2), (11, 3)];
        var live = isPosterior
            ? new LiveFilter<(double, double)>(Line, Kalman, Line(record).Posterior(seed: 1))
            {
                Points = 2000,
                Quantiles = [0.9],
            }
            : new LiveFilter<(double, double)>(Line, Kalman, Line(record).Fit(seed: 1))
            {
                Points = 2000,
                Quantiles = [0.9],
            };
        var estimate = live.Update((12, 0));

        // Three standard errors of a mean of 400 effective draws.
        var sd = Math.Sqrt(1.0 / 3 + 4.0 / 2);
        var tolerance = isPosterior ? 3 * sd / 20 : 1e-3;
        Assert.Equal(4, estimate.States["line"].Mean, tolerance);
        Assert.Equal(sd, estimate.States["line"].Sd, tolerance);
        Assert.Equal(4 + 1.2816 * sd, estimate.States["line"].Quantile(0.9), 3 * 1.71 * sd / 20);
        Assert.Equal(double.Hypot(sd, 1), estimate.Predictions[0].Sd, tolerance);
        Assert.Equal(Math.Sqrt(0.5), estimate.Parameters["slope"].Sd, tolerance);
        Assert.Empty(estimate.Warnings);
    }

    [Theory, InlineData(Execution.Columns), InlineData(Execution.Coroutines)]
    public void A_constant_that_is_drawn_once_gets_a_warning(Execution execution)
    {
        static IEnumerable<Checkpoint> Drawn(IEnumerable<double> readings)
        {
            yield return Sample(Uniform(0, 1), out var gain);
            yield return Call(Lag(readings, gain));
        }

        var filter = new ParticleFilter
        {
            Particles = 200,
            Seed = 1,
            Execution = execution,
        };
        var estimates = new LiveFilter<double>(Drawn, filter).Follow(Simulated(500, seed: 1));

        Assert.Empty(estimates[1].Warnings);
        Assert.Contains(estimates[^1].Warnings, warning => warning.Contains("values of 'gain'"));
    }

    [Fact]
    public void A_flat_prior_within_moving_bounds_has_one_height()
    {
        static IEnumerable<Checkpoint> Triangle(IEnumerable<double> readings)
        {
            yield return Parameter(Flat(0, 1), out var upper);
            yield return Parameter(Flat(0, upper), out _, name: "lower");
            foreach (var y in readings)
                yield return Observe(Normal(0, 1), y);
        }

        MonteCarlo.AssertMean(
            2.0 / 3,
            FirstEstimates(Triangle, Kalman, 1).Select(first => first.Parameters["upper"].Mean)
        );
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_prediction_has_seen_the_earlier_observations_of_its_reading(bool hasParticles)
    {
        static IEnumerable<Checkpoint> Twice(IEnumerable<double> readings)
        {
            yield return Parameter(Normal(0, 1), out var level);
            foreach (var y in readings)
            {
                yield return Sample(Normal(level, 0.6), out var seen);
                yield return Observe(Normal(seen, 0.8), y);
                yield return Observe(Normal(level, 1), -y, name: "again");
            }
        }

        var firsts = FirstEstimates(Twice, hasParticles ? new ParticleFilter { Particles = 50 } : Kalman, 2);
        MonteCarlo.AssertMean(0, firsts.Select(first => first.Predictions[0].Mean));
        MonteCarlo.AssertMean(1, firsts.Select(first => first.Predictions[1].Mean));
    }

    [Fact]
    public void A_prediction_counts_the_values_that_its_reading_rules_out()
    {
        static IEnumerable<Checkpoint> Below(IEnumerable<double> readings)
        {
            yield return Parameter(Uniform(0, 10), out var top);
            foreach (var y in readings)
                yield return Observe(Uniform(0, top), y);
        }

        var firsts = FirstEstimates(Below, new ParticleFilter { Particles = 10 }, 9);
        MonteCarlo.AssertMean(2.5, firsts.Select(first => first.Predictions[0].Mean));
        MonteCarlo.AssertMean(1 / Math.Log(10.0 / 9), firsts.Select(first => first.Parameters["top"].Mean));
    }

    [Fact]
    public void A_plant_that_is_idle_at_first_is_learnt_when_its_input_begins()
    {
        static IEnumerable<Checkpoint> Plant(IEnumerable<double> readings)
        {
            yield return Parameter(Uniform(-1, 1), out var pole);
            yield return Parameter(Normal(0, 10), out var gain);
            yield return Parameter(Normal(0, 10), out var offset);
            yield return Parameter(HalfNormal(5), out var sd);
            Real x = 0;
            foreach (var (time, y) in readings.Index())
            {
                yield return Sample(Normal(pole * x + gain * (time < 250 ? 0 : time / 20 % 2 * 2 - 1), sd), out x);
                yield return Observe(Normal(x + offset, 0.5), y);
            }
        }

        double[] y =
        [
            .. Plant(Missing(1000)).Fix(("pole", 0.8), ("gain", 0.5), ("offset", 2), ("sd", 0.3)).Simulate(1)["y"],
        ];
        var last = new LiveFilter<double>(Plant, Kalman).Follow(y)[^1];

        Assert.Empty(last.Warnings);
        foreach (var (name, right) in Plant(y).Fit(seed: 1).Parameters)
        {
            Assert.Equal(right.Value, last.Parameters[name].Mean, right.StandardError);
            Assert.InRange(last.Parameters[name].Sd / right.StandardError, 0.5, 2);
        }
    }

    [Fact]
    public void What_cannot_be_learnt_is_refused_with_the_reason()
    {
        static IEnumerable<Checkpoint> Unbounded(IEnumerable<double> readings)
        {
            yield return Parameter(Flat(), out var gain, start: 0.5);
            yield return Call(Lag(readings, gain));
        }

        static IEnumerable<Checkpoint> Plain(IEnumerable<double> readings)
        {
            yield return Parameter(Uniform(0, 1), out var gain);
            yield return Call(Lag(readings, gain.Value));
        }

        static string Refusal(LiveFilter<double> live) => Assert.Throws<ModelException>(() => live.Update(1)).Message;

        Assert.Contains("Give it a prior", Refusal(new(Unbounded, Kalman)));
        Assert.Contains("LiveParameterTests.cs", Refusal(new(Plain, Kalman)));
        var fit = Lag(Simulated(50, seed: 1)).Fit(seed: 1);
        Assert.True(new LiveFilter<double>(Plain, Kalman, fit).Update(1).Parameters["gain"].Sd > 0);
        Assert.Contains("another model", Refusal(new(LiveModels.Constant, Kalman, fit)));
    }

    internal static double[] Simulated(int length, int seed) =>
        [.. Lag(Missing(length)).Fix(("gain", 0.8)).Simulate(seed)["y"]];

    internal static IEnumerable<Checkpoint> Lag(IEnumerable<double> readings)
    {
        yield return Parameter(Uniform(0, 1), out var gain);
        yield return Call(Lag(readings, gain));
    }

    private static FilterEstimate[] FirstEstimates(
        Func<IEnumerable<double>, IEnumerable<Checkpoint>> model,
        Algorithm<FilterResult> filter,
        double reading
    ) =>
        [
            .. Enumerable
                .Range(0, 30)
                .Select(seed => new LiveFilter<double>(model, filter with { Seed = seed }).Update(reading)),
        ];

    private static IEnumerable<Checkpoint> Lag(IEnumerable<double> readings, Real gain)
    {
        Real x = 0;
        foreach (var y in readings)
        {
            yield return Sample(Normal(gain * x, 1), out x);
            yield return Observe(Normal(x, 1), y);
        }
    }
}
