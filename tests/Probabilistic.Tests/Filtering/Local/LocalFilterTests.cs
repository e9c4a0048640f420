namespace Probabilistic.Tests;

public class LocalFilterTests
{
    private static readonly EnsembleKalmanFilter Ensemble = new() { Seed = 1 };
    private static readonly BlockParticleFilter Blocks = new() { Seed = 1 };

    [Theory]
    [InlineData(10, 0)]
    [InlineData(100, 0)]
    [InlineData(400, 0)]
    [InlineData(16, 4)]
    [InlineData(400, 20)]
    public void The_error_does_not_grow_with_the_cells(int cells, int side)
    {
        var model = Fields.Diffusion(Fields.Simulated(cells, cells < 400 ? 20 : 6, side), side);
        var exact = new KalmanFilter().Run(model);
        Assert.All([Ensemble.Run(model), Blocks.Run(model)], result =>
        {
            var (error, spread) = Fields.Compare(result, exact);
            Assert.InRange(error, 0, 0.15);
            Assert.Equal(1, spread, 0.05);
            Assert.Equal(exact.LogLikelihood, result.LogLikelihood, 0.01 * -exact.LogLikelihood);
            Assert.Equal(exact.LogLikelihoodByStep.Count, result.LogLikelihoodByStep.Count);
            Assert.Contains("approximate", result.Warnings[^1]);
        });
    }

    [Fact]
    public void Cells_may_be_read_as_they_are_drawn_and_readings_may_be_missing()
    {
        var readings = Fields.Simulated(20, 80);
        var gaps = new Random(1);
        foreach (var seen in readings)
            for (var gap = 0; gap < 4; gap++)
                seen[gaps.Next(seen.Length)] = double.NaN;

        var (model, exact) = (
            Fields.Diffusion(readings, readsEachAtOnce: true),
            new KalmanFilter().Run(Fields.Diffusion(readings))
        );
        Assert.All([Ensemble.Run(model), Blocks.Run(model)], result =>
            Assert.InRange(Fields.Compare(result, exact).Error, 0, 0.3)
        );
    }

    [Fact]
    public void The_smoothers_follow_the_Kalman_smoother()
    {
        var model = Fields.Diffusion(Fields.Simulated(20, 30));
        var exact = new KalmanFilter().Smooth(model);
        var unsmoothed = Fields.Compare(new KalmanFilter().Run(model), exact).Error;
        Assert.All([Ensemble.Smooth(model), Blocks.Smooth(model)], result =>
            Assert.InRange(Fields.Compare(result, exact).Error, 0, 0.8 * unsmoothed)
        );
    }

    [Fact]
    public void Forecasts_follow_the_Kalman_filter()
    {
        var model = Fields.Diffusion([.. Fields.Simulated(12, 20), .. Fields.Unread(12, 3)]);
        var exact = new KalmanFilter().Run(model).States["x5"];
        Assert.All([(Ensemble with { Members = 1000 }).Forecast(model), Blocks.Forecast(model)], forecast =>
        {
            var (state, reading) = (forecast.States["x5"], forecast.Observations["y5"]);
            Assert.Equal(3, reading.Mean.Count);
            Assert.Equal(exact.Mean[^3], state.Mean[0], 0.2 * exact.Sd[^3]);
            Assert.Equal(double.Hypot(exact.Sd[^1], 1), reading.Sd[^1], 0.1 * reading.Sd[^1]);
        });
    }

    [Fact]
    public void Groups_that_never_touch_are_filtered_apart_exactly()
    {
        var model = Fields.Diffusion(Fields.Simulated(30, 20, coupling: 0), coupling: 0);
        var (exact, filter) = (new KalmanFilter().Run(model), new ParticleFilter { Seed = 1, Particles = 4000 });
        var result = filter.Run(model);
        Assert.Contains("in 30 parts", result.Method);
        Assert.Empty(result.Warnings);
        MonteCarlo.AssertNear(exact.LogLikelihood, result.LogLikelihood, result.LogLikelihoodError!.Value);
        MonteCarlo.AssertNear(exact.LogLikelihood, filter.Likelihood(model).LogAt(), result.LogLikelihoodError.Value);
        Assert.InRange(Fields.Compare(result, exact).Error, 0, 0.05);
        Assert.Equal(exact.States["x7"].Quantile(0.9)[^1], result.States["x7"].Quantile(0.9)[^1], 0.1);
    }

    [Fact]
    public void A_group_s_static_draw_is_given_all_its_readings()
    {
        var result = new ParticleFilter { Seed = 1, Particles = 20_000 }.Run(Levels());
        Assert.Contains("in 6 parts", result.Method);
        Assert.InRange(Fields.Compare(result, new KalmanFilter().Run(Levels())).Error, 0, 0.05);

        static IEnumerable<Checkpoint> Levels()
        {
            yield return Sample(Normal(0, 1).Repeated(6), out Real[] level);
            for (var step = 0; step < 5; step++)
            {
                yield return Sample(Normal(0, 1).Repeated(6), out Real[] shock);
                for (var cell = 0; cell < 6; cell++)
                    yield return Observe(Normal(level[cell] + shock[cell], 1), Math.Sin(cell + step), name: $"y{cell}");
            }
        }
    }

    [Fact]
    public void A_drift_that_is_drawn_once_is_given_all_the_readings()
    {
        var exact = new KalmanFilter().Run(Drifting());
        Assert.All(
            [(Ensemble with { Members = 1000 }).Run(Drifting()), (Blocks with { Particles = 10_000 }).Run(Drifting())],
            result =>
                Assert.Equal(
                    exact.States["drift[2]"].Mean[0],
                    result.States["drift[2]"].Mean[0],
                    0.5 * exact.States["drift[2]"].Sd[0]
                )
        );

        static IEnumerable<Checkpoint> Drifting()
        {
            yield return Sample(Normal(0, 1).Repeated(6), out Real[] drift);
            var x = new Real[6];
            for (var step = 1; step <= 20; step++)
            {
                for (var cell = 0; cell < 6; cell++)
                    yield return Sample(Normal(x[cell] + drift[cell], 1), out x[cell], name: $"x{cell}");

                for (var cell = 0; cell < 6; cell++)
                    yield return Observe(Normal(x[cell], 1), 0.3 * cell * (step - 3), name: $"y{cell}");
            }
        }
    }

    [Fact]
    public void Blocks_may_be_given_and_threads_change_no_bit()
    {
        var model = Fields.Diffusion(Fields.Simulated(12, 5));
        var filter = Blocks with { Particles = 4096, BlockOf = name => name.Length > 2 ? "east" : name };
        var result = filter.Run(model);
        Assert.Contains("in 11 parts", result.Method);
        Assert.Equal(result.ToString(), (filter with { Threads = 1 }).Run(model).ToString());
    }

    [Fact]
    public void The_ensemble_tracks_chaos_untuned_and_a_fit_chooses_it()
    {
        const int Cells = 40;
        const int Steps = 300;
        var truth = Fields.Weather(Fields.Unread(Cells, Steps)).Fix(("forcing", 8)).Simulate(seed: 1);
        var model = Fields.Weather(Fields.ReadingsOf(truth, Cells, Steps));
        var result = (Ensemble with { Members = 30 }).Run(model.Fix(("forcing", 8)));
        var errors = Enumerable
            .Range(0, Cells)
            .SelectMany(cell =>
                Enumerable
                    .Range(100, Steps - 100)
                    .Select(step => result.States[$"now{cell}"].Mean[step] - truth[$"now{cell}"][step])
            );
        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, 0.22);
        Assert.Single(result.Warnings);
        double[][] flickering =
        [
            .. Enumerable.Range(0, 20).Select(step => Enumerable.Repeat(step % 2 * 8.0, Cells).ToArray()),
        ];
        Assert.Contains("diverged", Ensemble.Run(Fields.Weather(flickering).Fix(("forcing", 8))).Warnings[0]);

        var fit = model.Fit(seed: 1);
        Assert.Contains("ensemble Kalman filter", fit.Method);
        Assert.InRange(fit.Parameters["forcing"].StandardError, 0.005, 0.05);
        MonteCarlo.AssertNear(8, fit.Parameters["forcing"].Value, fit.Parameters["forcing"].StandardError);

        var ahead = fit.Forecast(
            Fields.Weather([.. Fields.ReadingsOf(truth, Cells, Steps - 1), Missing(Cells)]),
            seed: 1,
            draws: 80
        );
        Assert.Contains("ensemble Kalman filter", ahead.Method);
        Assert.Equal(truth["now3"][Steps - 1], ahead.States["now3"].Mean[^1], 1.0);
    }

    [Fact]
    public void A_fit_of_coupled_counts_chooses_blocks()
    {
        const int Cells = 12;
        const int Steps = 30;
        var truth = Colonies(Fields.Unread(Cells, Steps)).Fix(("survival", 0.6)).Simulate(seed: 1);
        var fit = Colonies(Fields.ReadingsOf(truth, Cells, Steps)).Fit(seed: 1);
        Assert.Contains("block particle filter", fit.Method);
        MonteCarlo.AssertNear(0.6, fit.Parameters["survival"].Value, fit.Parameters["survival"].StandardError);

        static IEnumerable<Checkpoint> Colonies(double[][] readings)
        {
            yield return Parameter(Uniform(0, 1), out var survival, start: 0.4);
            var sizes = Enumerable.Repeat<Real>(20, Cells).ToArray();
            foreach (var seen in readings)
            {
                Real[] before = [.. sizes];
                for (var cell = 0; cell < Cells; cell++)
                    yield return Sample(
                        Poisson(6 + survival * before[cell] + 0.1 * before[(cell + 1) % Cells]),
                        out sizes[cell],
                        name: $"size{cell}"
                    );

                for (var cell = 0; cell < Cells; cell++)
                    yield return Observe(Normal(sizes[cell], 2), seen[cell], name: $"y{cell}");
            }
        }
    }

    [Fact]
    public void A_Kalman_filter_says_when_it_has_diverged()
    {
        double[][] readings = [.. Fields.Simulated(5, 20).Select(seen => seen.Select(value => 5 * value).ToArray())];
        Assert.Contains("diverged", Assert.Single(new KalmanFilter().Run(Fields.Diffusion(readings)).Warnings));
    }

    [Fact]
    public void What_a_filter_cannot_run_is_refused_by_name()
    {
        Assert.Matches(
            "'count'.* is Poisson.*BlockParticleFilter",
            Assert.Throws<ModelException>(() => Ensemble.Run(Counted())).Message
        );
        Assert.Contains("'count'", Assert.Throws<ModelException>(() => Blocks.Run(Counted())).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => Ensemble with { Members = 3 });

        static IEnumerable<Checkpoint> Counted()
        {
            yield return Sample(Normal(2, 1), out var rate);
            yield return Observe(Poisson(rate), 3, name: "count");
        }
    }
}
