namespace Probabilistic.Tests;

public class ForecastTests
{
    private const int Ahead = 3;

    private static readonly double[] Record = [0.5, double.NaN, 1.2, 3],
        Longer = [.. Record, .. Missing(Ahead)];

    // The midpoint rule over the uniform prior of the gain.
    private static readonly Lazy<(double Gain, double Weight, LinearGaussian Exact)[]> Grid = new(() =>
    {
        var points = Enumerable
            .Range(0, 60)
            .Select(index => -1 + 2.5 * (index + 0.5) / 60)
            .Select(gain => (gain, exact: LinearGaussian.Scalar(Longer, gain, 1, 1)))
            .ToArray();
        var total = points.Sum(point => Math.Exp(point.exact.LogLikelihood));
        return [.. points.Select(point => (point.gain, Math.Exp(point.exact.LogLikelihood) / total, point.exact))];
    });

    private static readonly Lazy<Fit> Fitted = new(() => Linear(Record).Fit(seed: 1));
    private static readonly Lazy<Posterior> Drawn = new(() => Free(Record).Posterior(seed: 1, iterations: 100));

    [Theory]
    [InlineData(Execution.Coroutines, Proposal.Bootstrap), InlineData(Execution.Columns, Proposal.Bootstrap)]
    [InlineData(Execution.Columns, Proposal.Guided), InlineData(Execution.Columns, Proposal.Twisted)]
    public void A_filter_gives_the_Kalman_forecast(Execution execution, Proposal proposal) =>
        AssertKalman(0.9, seed => new ParticleFilter
            {
                Particles = 600,
                Execution = execution,
                Proposal = proposal,
                Seed = seed,
            }.Forecast(Cases.Autoregression(Longer), draws: 200));

    [Fact]
    public void A_fit_gives_the_Kalman_forecast_at_its_estimate() =>
        AssertKalman(Fitted.Value.Parameters["gain"].Value, seed =>
            Fitted.Value.Forecast(Free(Longer), seed, draws: 200)
        );

    [Theory]
    [
        InlineData(false, 100_000_000, "of its paths"),
        InlineData(true, 100_000_000, "of its paths"),
        InlineData(true, 5000, "of its paths")
    ]
    [InlineData(false, 500, "20 filters"), InlineData(true, 0, "20 filters")]
    public void A_posterior_gives_the_exact_predictive_distribution(bool gibbs, long pathMemory, string method)
    {
        SamplingAlgorithm sampler = gibbs ? new ParticleGibbs { Particles = 5 } : new Pmmh { Particles = 20 };
        Prediction[] forecasts =
        [
            .. Enumerable
                .Range(1, 40)
                .Select(seed =>
                    (sampler with { Chains = 1, Iterations = 200, WarmUp = 100, PathMemory = pathMemory, Seed = seed })
                        .Run(Free(Record))
                        .Forecast(Free(Longer), seed, draws: 20)
                ),
        ];
        double Exact(Func<double, double, double, double> figure) =>
            Grid.Value.Sum(point =>
                point.Weight * figure(point.Gain, point.Exact.Smoothed(4).Mean, point.Exact.Smoothed(4).Variance)
            );
        void AssertMean(double exact, Func<Trajectory, double> figure) =>
            MonteCarlo.AssertMean(exact, forecasts.Select(forecast => forecast.Paths.Average(figure)));

        Assert.All(forecasts, forecast => Assert.Contains(method, forecast.Method));
        AssertMean(Exact((_, mean, _) => mean), path => path["x"][0]);
        AssertMean(Exact((gain, mean, _) => gain * gain * mean), path => path["y"][2]);
        AssertMean(Exact((_, mean, variance) => mean * mean + variance + 1), path => path["y"][0] * path["y"][0]);
        AssertMean(Exact((gain, mean, variance) => gain * (mean * mean + variance)), path =>
            path["x"][0] * path["x"][1]
        );
    }

    [Theory, InlineData(100_000_000, "paths"), InlineData(2500, "paths"), InlineData(0, "filters")]
    public void The_last_state_goes_with_its_own_parameters(long pathMemory, string method)
    {
        // The reading pins down the sum of the two, and says nothing about either.
        static IEnumerable<Checkpoint> Model(double[] y)
        {
            yield return Parameter(Normal(0, 3), out var offset);
            yield return Sample(Normal(0, 3), out var x);
            foreach (var reading in y)
                yield return Observe(Normal(x + offset, 0.5), reading, name: "y");
        }

        var posterior = new Pmmh
        {
            Particles = 100,
            Chains = 2,
            Iterations = 1000,
            PathMemory = pathMemory,
            Seed = 1,
        }.Run(WithoutExactFilter(Model([1])));
        var (forecast, variance) = (
            posterior.Forecast(WithoutExactFilter(Model([1, double.NaN])), seed: 1, draws: 16),
            0.25 + 1 / (4 + 1 / 18.0)
        );
        Assert.Contains(method, forecast.Method);
        MonteCarlo.AssertNear(Math.Sqrt(variance), forecast.Observations["y"].Sd[0], Math.Sqrt(variance / 32));
    }

    [
        Theory,
        InlineData(true, Execution.Columns),
        InlineData(false, Execution.Columns),
        InlineData(false, Execution.Coroutines)
    ]
    public void Each_independent_record_has_a_forecast(bool fromPaths, Execution execution)
    {
        IEnumerable<Checkpoint> Model(int ahead) =>
            IndependentTests
                .Model(
                    [
                        [0.5, 2, .. Missing(ahead)],
                        [-1, -2, -3, .. Missing(ahead)],
                    ],
                    endsOnDraw: true
                )
                .Fix(("gain", 0.9));
        Prediction[] forecasts =
        [
            .. Enumerable
                .Range(1, 16)
                .Select(seed =>
                    fromPaths
                        ? new ParticleGibbs
                        {
                            Particles = 5,
                            Chains = 1,
                            Iterations = 40,
                            WarmUp = 10,
                            Seed = seed,
                        }
                            .Run(WithoutExactFilter(Model(0)))
                            .Forecast(WithoutExactFilter(Model(2)), seed, draws: 20)
                        : new ParticleFilter
                        {
                            Particles = 100,
                            Execution = execution,
                            Seed = seed,
                        }.Forecast(Model(2), draws: 100)
                ),
        ];

        Assert.Contains(fromPaths ? "paths" : "100 filters", forecasts[0].Method);
        Assert.Equal(
            [("record[0].x", 2, 3), ("record[0].y", 2, 2), ("record[1].x", 3, 3), ("record[1].y", 3, 2)],
            forecasts[0].Series.Select(series => (series.Name, series.First, series.Draws[0].Length))
        );
        MonteCarlo.AssertMean(
            0.81 * LinearGaussian.Scalar([0.5, 2], 0.9, 1, 1).Filtered(1).Mean,
            forecasts.Select(forecast => forecast.Observations["record[0].y"].Mean[1])
        );
    }

    [Fact]
    public void A_conditioned_draw_feeds_its_forecast_back()
    {
        static IEnumerable<Checkpoint> Walk()
        {
            Real y = 0;
            for (var t = 0; t < 6; t++)
                yield return Sample(Normal(y, 1), out y);
        }

        var forecast = new ParticleFilter { Seed = 1 }.Forecast(Walk().Condition("y", [double.NaN, 2, .. Missing(4)]));
        Assert.Empty(forecast.States);
        MonteCarlo.AssertMean(2, forecast.Paths.Select(path => path["y"][3]));
        MonteCarlo.AssertMean(4, forecast.Paths.Select(path => Math.Pow(path["y"][3] - 2, 2)));
    }

    [Fact]
    public void The_missing_entry_of_a_vector_is_forecast_given_the_other()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Observe(
                MultivariateNormal(
                    [0, 0],
                    new[,]
                    {
                        { 1, 0.8 },
                        { 0.8, 1 },
                    }
                ),
                [double.NaN, 2],
                name: "y"
            );
        }

        MonteCarlo.AssertMean(
            1.6,
            new ParticleFilter { Seed = 1 }
                .Forecast(Model())
                .Paths.Select(path => path["y[0]"][0])
        );
    }

    [Fact]
    public void A_simulation_takes_new_inputs_and_ignores_the_readings()
    {
        static IEnumerable<Checkpoint> Pushed(double push)
        {
            yield return Parameter(Flat(), out var gain, start: 0);
            yield return Sample(Normal(gain * push, 1), out var y);
            yield return Observe(Normal(y, 2), 100, name: "y");
        }

        var (gain, gains) = (Fitted.Value.Parameters["gain"].Value, Drawn.Value.Parameters["gain"].Draws);
        Prediction fitted = Fitted.Value.Simulate(Pushed(10), seed: 1),
            drawn = Drawn.Value.Simulate(Pushed(10), seed: 1, draws: gains.Count);
        MonteCarlo.AssertMean(10 * gain, fitted.Paths.Select(path => path["y (state)"][0]));
        MonteCarlo.AssertMean(5, fitted.Paths.Select(path => Math.Pow(path["y"][0] - 10 * gain, 2)));
        MonteCarlo.AssertMean(5, drawn.Paths.Zip(gains, (path, own) => Math.Pow(path["y"][0] - 10 * own, 2)));
    }

    [Fact]
    public void A_model_that_does_not_fit_the_result_is_refused()
    {
        static string Refusal(Func<Prediction> predict) => Assert.Throws<ModelException>(predict).Message;
        Assert.Matches(
            @"fit has none for 'q' \(Cases.cs:\d+\)\. It has: gain",
            Refusal(() => Fitted.Value.Forecast(Cases.Autoregression(Longer, Uniform(-1, 1.5), Uniform(0, 2))))
        );
        Assert.Contains("posterior has none for 'q'", Refusal(() => Drawn.Value.Simulate(Cases.Nile())));
        Assert.Contains("another model", Refusal(() => Drawn.Value.Forecast(Cases.Autoregression(Longer))));
        Assert.Contains("nothing to forecast", Refusal(() => Drawn.Value.Forecast(Free(Record))));
        Assert.Contains("model.Fix", Refusal(() => new ParticleFilter().Forecast(Free(Longer))));
        Assert.Contains(
            "no state to forecast from",
            Refusal(() => new ParticleFilter().Forecast([Observe(Bernoulli(0.5), 2)]))
        );
        Assert.Throws<ArgumentOutOfRangeException>(() => Fitted.Value.Forecast(Free(Longer), draws: 0));
    }

    [Theory, InlineData(new[] { 0.5, double.NaN, 1.2, -3 }), InlineData(new[] { 0.5, double.NaN, 1.2, 3, -3 })]
    public void Other_readings_than_the_posteriors_are_filtered_and_named(double[] readings)
    {
        var forecast = Drawn.Value.Forecast(Free([.. readings, double.NaN]), seed: 1, draws: 20);
        Assert.Contains("20 filters", forecast.Method);
        Assert.Contains("readings of y are not those", forecast.Warnings[0]);
    }

    [Fact]
    public void Paths_that_the_model_cannot_follow_are_not_used()
    {
        static IEnumerable<Checkpoint> Model(double[] y, double maxStep)
        {
            Real x = 0;
            foreach (var reading in y)
            {
                yield return Sde(x, (_, _) => 0, (_, _) => 1, 0, 1, maxStep, out x);
                yield return Observe(Normal(x, 1), reading);
            }
        }

        var posterior = new ParticleGibbs
        {
            Particles = 5,
            Chains = 1,
            Iterations = 10,
            WarmUp = 1,
            Seed = 1,
        }.Run(WithoutExactFilter(Model(Record, 0.5)));
        Assert.Equal(
            [false, true, false],
            ((double[])[1, 0.5, 0.25]).Select(maxStep =>
                posterior
                    .Forecast(WithoutExactFilter(Model(Longer, maxStep)), seed: 1, draws: 5)
                    .Method.Contains("paths")
            )
        );
    }

    [Fact]
    public void A_collapsed_filter_is_reported() =>
        Assert.Contains(
            "collapsed, last at step 1, 'y'",
            Assert.Single(
                new ParticleFilter { Seed = 1 }
                    .Forecast(Cases.Autoregression([0, 100, double.NaN]), draws: 10)
                    .Warnings
            )
        );

    [Fact]
    public void One_seed_gives_the_same_bits_at_any_number_of_threads()
    {
        double[] Values(int threads) =>
            [
                .. Drawn
                    .Value.Forecast(
                        Free([1, .. Longer]),
                        draws: 40,
                        filter: new()
                        {
                            Particles = 50,
                            Threads = threads,
                            Seed = 7,
                        }
                    )
                    .Paths.SelectMany(path => path.Values),
            ];
        Assert.Equal(Values(1), Values(3));
    }

    [Fact]
    public void Cancelling_leaves_the_draws_so_far()
    {
        using var source = new CancellationTokenSource();
        using var monitor = new RunMonitor();
        using var listening = monitor.Subscribe(_ => source.Cancel());
        var forecast = Drawn.Value.Forecast(
            Free(Longer),
            draws: 10,
            filter: new() { Threads = 1 },
            monitor: monitor,
            cancellationToken: source.Token
        );
        Assert.Equal((false, 1), (forecast.IsComplete, forecast.Paths.Count));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            Fitted.Value.Simulate(Free(Longer), cancellationToken: source.Token)
        );
    }

    [Fact]
    public void A_loaded_result_predicts_as_the_original_does()
    {
        var folder = Directory.CreateTempSubdirectory();
        try
        {
            string fit = Path.Combine(folder.FullName, "fit"),
                posterior = Path.Combine(folder.FullName, "posterior");
            Fitted.Value.Save(fit);
            Drawn.Value.Save(posterior);
            Assert.Equal(
                $"{Fitted.Value.Forecast(Free(Longer), seed: 1, draws: 20)}",
                $"{Fit.Load(fit).Forecast(Free(Longer), seed: 1, draws: 20)}"
            );
            var forecast = Posterior.Load(posterior).Forecast(Free(Longer), seed: 1, draws: 20);
            Assert.Contains("paths", forecast.Method);
            Assert.Equal($"{Drawn.Value.Forecast(Free(Longer), seed: 1, draws: 20)}", $"{forecast}");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    [Fact]
    public void The_bands_are_plotted_after_the_data()
    {
        var forecast = Drawn.Value.Forecast(Free(Longer), seed: 1, draws: 50);
        var marks = Assert.Single(Plots.Of(forecast)).Panels[0]!.Marks;
        Assert.Equal([4, 5, 6], marks.OfType<Mark.Band>().First().X);
        Assert.Equal(forecast.Observations["y"].Quantile(0.975), marks.OfType<Mark.Band>().First().Top);
        Assert.Equal(Longer, marks.OfType<Mark.Dots>().Single().Y);
    }

    private static IEnumerable<Checkpoint> Linear(double[] y) => Cases.Autoregression(y, gainPrior: Uniform(-1, 1.5));

    private static IEnumerable<Checkpoint> Free(double[] y) => WithoutExactFilter(Linear(y));

    /// <summary>An idle coin changes no answer, but leaves the forecast to paths and particles.</summary>
    private static IEnumerable<Checkpoint> WithoutExactFilter(IEnumerable<Checkpoint> model)
    {
        yield return Sample(Bernoulli(0.5), out _, name: "idle");
        yield return Call(model);
    }

    private static void AssertKalman(double gain, Func<int, Prediction> forecast)
    {
        Prediction[] runs = [.. Enumerable.Range(1, 20).Select(forecast)];
        Assert.All(runs, run =>
            Assert.Equal((Ahead, Ahead), (run.States["x"].Mean.Count, run.Observations["y"].Mean.Count))
        );
        foreach (var ahead in (int[])[0, Ahead - 1])
        {
            var (mean, variance) = LinearGaussian.Scalar(Longer, gain, 1, 1).Filtered(Record.Length + ahead);
            MonteCarlo.AssertMean(mean, runs.Select(run => run.States["x"].Mean[ahead]));
            MonteCarlo.AssertMean(Math.Sqrt(variance), runs.Select(run => run.States["x"].Sd[ahead]));
            MonteCarlo.AssertMean(
                mean + 1.281552 * Math.Sqrt(variance + 1),
                runs.Select(run => run.Observations["y"].Quantile(0.9)[ahead])
            );
        }
    }
}
