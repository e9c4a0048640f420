namespace Probabilistic.Tests;

/// <summary>Forecasts and checks of models that have an exact filter, and of their like that have none.</summary>
public class ExactPredictionTests
{
    private static readonly double[] Rising =
    [
        .. Enumerable.Range(0, 30).Select(t => 100 + 2.0 * t + 1.4 * Math.Sin(t * t)),
    ];
    private static readonly double[] Longer = [.. Rising, .. Missing(10)];
    private static readonly Lazy<Fit> Fitted = new(() => Trend(Rising).Fit(seed: 1));

    /// <summary>Asserts that independent draws have a normal's mean and variance.</summary>
    internal static void AssertNormal(double mean, double sd, IEnumerable<double> draws)
    {
        MonteCarlo.AssertMean(mean, draws);
        MonteCarlo.AssertMean(sd * sd, draws.Select(value => (value - mean) * (value - mean)));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_vague_first_state_does_no_harm_to_a_forecast(bool byParticles)
    {
        var held = Trend(Longer).Fix(Fitted.Value.Values);
        var exact = new KalmanFilter().Smooth(held).States["level"];
        var forecast = byParticles
            ? new ParticleFilter { Seed = 1 }.Forecast(held)
            : Fitted.Value.Forecast(Trend(Longer), seed: 1);

        Assert.Contains("exact Kalman filter", forecast.Method);
        Assert.Equal(byParticles ? 1 : 0, forecast.Warnings.Count);
        var sd = double.Hypot(exact.Sd[39], Fitted.Value.Parameters["r"].Value);
        AssertNormal(exact.Mean[39], sd, forecast.Paths.Select(path => path["y"][9]));
    }

    [Fact]
    public void A_posterior_forecasts_exactly_at_each_of_its_draws()
    {
        var posterior = Trend(Rising).Posterior(seed: 1, iterations: 100);
        var draws = posterior.Parameters["r"].Draws;
        var forecast = posterior.Forecast(Trend(Longer), seed: 1, draws: draws.Count);
        double Standardised(Trajectory path, double r)
        {
            var exact = new KalmanFilter().Smooth(Trend(Longer).Fix(("r", r))).States["level"];
            return (path["y"][9] - exact.Mean[39]) / double.Hypot(exact.Sd[39], r);
        }

        AssertNormal(0, 1, [.. forecast.Paths.Zip(draws, Standardised)]);
        Assert.Empty(posterior.Check(Trend(Rising), seed: 1, draws: 200).Warnings);
    }

    [Theory, InlineData(false, 500), InlineData(false, 1e7), InlineData(true, 500)]
    public void A_vague_first_state_does_no_harm_to_a_check(bool byParticles, double vagueness)
    {
        var model = Trend(Rising, vagueness);
        var check = byParticles
            ? new ParticleFilter { Seed = 1 }.Check(model.Fix(Fitted.Value.Values))
            : Fitted.Value.Check(model, seed: 1, draws: 2000);

        Assert.Empty(check.Warnings);
        Assert.NotEmpty(check.Observations["y"].PValues);
        foreach (var t in (int[])[0, 2, 29])
        {
            var before = Trend([.. Rising[..t], double.NaN], vagueness).Fix(Fitted.Value.Values);
            var exact = new KalmanFilter().Smooth(before).States["level"];
            var sd = double.Hypot(exact.Sd[t], Fitted.Value.Parameters["r"].Value);
            Assert.Equal((Rising[t] - exact.Mean[t]) / sd, check.Observations["y"].Residuals[t], 1e-6);
        }
    }

    [Fact]
    public void Each_sensor_of_each_record_is_predicted_from_the_readings_before_it()
    {
        static IEnumerable<Checkpoint> One(double[] y)
        {
            yield return Sample(Normal(0, 2), out var x);
            yield return Observe(Normal(x, 1), y[0], name: "a");
            yield return Observe(Bernoulli(0.5), 1, name: "coin");
            yield return Observe(Normal(1, 2), y[1], name: "apart");
            yield return Observe(Normal(x, 3), y[2], name: "b");
        }

        static IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(HalfNormal(2), out var r);
            yield return Independent<double[]>(
                [
                    [1, 2, 3],
                    [double.NaN, 0, -2],
                ],
                One
            );
        }

        var check = Fitted.Value.Check(Model(), seed: 1, draws: 100);
        double Residual(string name) => check.Observations[name].Residuals[0];
        Assert.Equal(1 / Math.Sqrt(5), Residual("record[0].a"), 1e-9);
        Assert.Equal(0.5, Residual("record[0].apart"), 1e-9);
        Assert.Equal((3 - 0.8) / Math.Sqrt(9.8), Residual("record[0].b"), 1e-9);
        Assert.Equal(-2 / Math.Sqrt(13), Residual("record[1].b"), 1e-9);
        Assert.InRange(Residual("record[1].coin"), -MonteCarlo.Errors * Math.Sqrt(Math.PI / 2 / 10_000), 7.1);
    }

    [Fact]
    public void Exact_readings_are_forecast_and_checked()
    {
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            yield return Parameter(HalfNormal(2), out var r);
            Real x = 0;
            foreach (var reading in y)
            {
                yield return Sample(Normal(0.5 * x, r), out x);
                yield return Observe(Normal(x, 0), reading, name: "y");
            }
        }

        double[] y = [1, -0.5, double.NaN, 2];
        var fit = Model(y).Fit(seed: 1);
        var r = fit.Parameters["r"].Value;
        AssertNormal(1, r, fit.Forecast(Model([.. y, double.NaN]), seed: 1).Paths.Select(path => path["y"][0]));
        var residuals = fit.Check(Model(y), seed: 1, draws: 100).Observations["y"].Residuals;
        Assert.Equal(-1 / r, residuals[1], 1e-9);
        Assert.Equal(2.125 / (r * Math.Sqrt(1.25)), residuals[3], 1e-9);
    }

    [Fact]
    public void Counts_that_no_draw_touches_have_standard_normal_residuals()
    {
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            yield return Parameter(HalfNormal(2), out var r);
            for (var t = 0; t < y.Length; t++)
                yield return Observe(Poisson(r + t % 5), y[t]);
        }

        var counts = Model(Missing(300)).Fix(Fitted.Value.Values).Simulate(seed: 1)["y"];
        var check = Fitted.Value.Check(Model(counts), seed: 1, draws: 100);
        Assert.Contains("without draws", check.Method);
        AssertNormal(0, 1, check.Observations["y"].Residuals);
    }

    [Fact]
    public void A_collapsed_filter_does_not_blame_the_data()
    {
        var check = Fitted.Value.Check(Trend(Rising, isNormal: false), seed: 1, draws: 100);
        Assert.StartsWith("The filter collapsed", Assert.Single(check.Warnings));
        Assert.Empty(check.Observations["y"].Outliers);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_constant_that_is_down_to_a_few_values_is_named(Execution execution)
    {
        // No single reading says much of the slope, so the ESS stays high.
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            yield return Sample(Normal(0, 1), out var slope);
            for (var t = 0; t < y.Length; t++)
                yield return Observe(StudentT(30, slope * t, 1), y[t]);
        }

        static IEnumerable<Checkpoint> Stepped(double[] y)
        {
            foreach (var checkpoint in Model(y))
            {
                yield return checkpoint;
                yield return Sample(Normal(0, 1), out var unused);
            }
        }

        double[] y = [.. Enumerable.Range(0, 100).Select(t => 0.5 * t + Math.Sin(t * t)), .. Missing(200)];
        var forecast = new ParticleFilter
        {
            Particles = 200,
            Seed = 1,
            Execution = execution,
        }.Forecast(Stepped(y), draws: 50);
        Assert.Contains("few values left of slope", Assert.Single(forecast.Warnings));
    }

    [Fact]
    public void A_first_state_that_the_future_has_forgotten_is_no_collapse()
    {
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            yield return Sample(Normal(0, 1), out var first);
            var level = first;
            foreach (var reading in y)
            {
                yield return Sample(Normal(0, 1), out var shock);
                level += shock;
                yield return Observe(StudentT(30, level, 1), reading, name: "y");
            }
        }

        var y = Model(Missing(200)).Simulate(seed: 1)["y"];
        Assert.Empty(
            new ParticleFilter { Seed = 1 }
                .Forecast(Model([.. y, .. Missing(3)]), draws: 50)
                .Warnings
        );
    }

    private static IEnumerable<Checkpoint> Trend(double[] readings, double vagueness = 500, bool isNormal = true)
    {
        yield return Parameter(HalfNormal(2), out var r);
        yield return Sample(Normal(100, vagueness), out var level);
        yield return Sample(Normal(0, vagueness), out var slope);
        foreach (var y in readings)
        {
            yield return Observe(isNormal ? Normal(level, r) : StudentT(30, level, r), y);
            yield return Sample(Normal(level + slope, 0.2), out level);
        }
    }
}
