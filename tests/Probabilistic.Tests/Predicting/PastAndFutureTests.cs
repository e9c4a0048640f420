namespace Probabilistic.Tests;

/// <summary>What a forecast takes as the past, and what it draws afresh.</summary>
public class PastAndFutureTests
{
    private static readonly double[] Past = [0.3, -0.2, 0.4, 0.1, -0.3, 0.2];

    // With a filter of the user's, a posterior's paths come before the exact filter.
    private static readonly ParticleFilter Filter = new() { Particles = 300, Seed = 1 };
    private static readonly ParticleGibbs Gibbs = new()
    {
        Particles = 20,
        Chains = 1,
        Iterations = 600,
        WarmUp = 20,
        Thin = 2,
        Seed = 1,
    };

    [Theory]
    [InlineData(0, 0, 10, "paths"), InlineData(3, 0, 0, "paths"), InlineData(3, 0, 10, "filter")]
    [InlineData(0, 1, 10, "filter"), InlineData(5, 0, 0, "filter")]
    public void Paths_stand_only_for_the_same_inputs(int oldTail, double lastInput, double futureInput, string method)
    {
        var posterior = Gibbs.Run(Driven([.. Past, .. Missing(oldTail)], new double[11]));
        var model = Driven([.. Past, .. Missing(3)], [0, 0, 0, 0, 0, lastInput, futureInput, futureInput, futureInput]);
        var exact = new KalmanFilter().Smooth(model).States["x"];

        var given = posterior.Forecast(model, draws: 250, filter: Filter with { Particles = 20_000 });
        Assert.Contains(method, given.Method);
        foreach (var forecast in (Prediction[])[given, posterior.Forecast(model, seed: 1)])
        {
            ExactPredictionTests.AssertNormal(exact.Mean[6], exact.Sd[6], forecast.Paths.Select(path => path["x"][0]));
            ExactPredictionTests.AssertNormal(exact.Mean[8], exact.Sd[8], forecast.Paths.Select(path => path["x"][2]));
        }
    }

    [Fact]
    public void An_old_future_is_drawn_afresh()
    {
        var model = Driven([.. Past, .. Missing(2)], new double[8]);
        var forecast = Gibbs.Run(model).Forecast(model, draws: 2000, filter: Filter);
        Assert.Contains("paths", forecast.Method);
        Assert.Equal(2000, forecast.Paths.DistinctBy(path => path["x"][0]).Count());
    }

    [Theory, InlineData(false, null), InlineData(true, null), InlineData(true, "first"), InlineData(false, "first")]
    public void Each_of_two_series_has_its_forecast(bool byParticles, string? prefix)
    {
        double[] other = [.. Past.Select(value => 2 - value), .. Past.Select(value => 2 + value)];
        IEnumerable<Checkpoint> Both(int ahead)
        {
            yield return Call(Walk([.. Past, .. Missing(ahead)], "a"), name: prefix);
            yield return Call(Walk([.. other, .. Missing(ahead)], "b"));
        }

        var forecast = Gibbs.Run(Both(0)).Forecast(Both(2), seed: 1, draws: 250, filter: byParticles ? Filter : null);
        Assert.Empty(forecast.Warnings);
        var first = prefix is null ? "a" : "first.a";
        foreach (var (name, readings) in new[] { (first, Past), ("b", other) })
        {
            var exact = new KalmanFilter().Smooth(Walk(readings, "y")).States["x"];
            var draws = forecast.Paths.Select(path => path[name][0]);
            ExactPredictionTests.AssertNormal(exact.Mean[^1], double.Hypot(exact.Sd[^1], 0.3), draws);
        }

        Assert.Equal(prefix is null ? ["x"] : ["first.x", "x"], forecast.States.Keys.Order());
        Assert.All(forecast.States.Values, state => Assert.Equal(3, state.Mean.Count));
    }

    [Fact]
    public void A_conditioned_series_in_the_middle_has_its_forecast()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real z = 0;
            for (var t = 0; t < 3; t++)
                yield return Sample(Normal(z, 1), out z);
            yield return Call(Walk(Past, "b"));
        }

        var forecast = Filter.Forecast(Model().Condition("z", [2, .. Missing(2)]), draws: 250);
        ExactPredictionTests.AssertNormal(2, Math.Sqrt(2), forecast.Paths.Select(path => path["z"][1]));
    }

    [Fact]
    public void A_tail_that_a_shared_name_hides_is_named()
    {
        static IEnumerable<Checkpoint> Both(int ahead) =>
            [Call(Walk([.. Past, .. Missing(2)], "y")), Call(Walk([.. Past, .. Missing(ahead)], "y"))];
        const string Message = "from y[6] on seem to end a series";
        Assert.Contains(Message, Assert.Single(Filter.Forecast(Both(2), draws: 10).Warnings));
        Assert.Contains(Message, Assert.Throws<ModelException>(() => Filter.Forecast(Both(0), draws: 10)).Message);
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Assignments_and_tracked_values_keep_a_path_in_step(Execution execution)
    {
        IEnumerable<Checkpoint> Model(double[] y, bool branches)
        {
            yield return Sample(Normal(0, 1), out var x);
            foreach (var reading in y)
            {
                yield return Sample(Normal(x + 1, 0 * Abs(x)), out x);
                if (branches && x > 1)
                    yield return Track(-x, name: "x");
                yield return Sample(Normal(x - 1, 1), out x);
                yield return Observe(Normal(x, 1), reading, name: "y");
            }
        }

        var model = Model([.. Past, double.NaN], branches: execution == Execution.Coroutines);
        var posterior = (Gibbs with { Execution = execution }).Run(Model(Past, execution == Execution.Coroutines));
        var last = new KalmanFilter()
            .Smooth(Cases.Autoregression([double.NaN, .. Past], Uniform(0, 2)).Fix(("gain", 1)))
            .States["x"];
        var forecast = posterior.Forecast(model, seed: 1, draws: 250);
        var sd = Math.Sqrt(last.Sd[^1] * last.Sd[^1] + 2);
        ExactPredictionTests.AssertNormal(last.Mean[^1], sd, forecast.Paths.Select(path => path["y"][0]));
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_blank_row_is_a_gap(bool byParticles)
    {
        double[] y = [1, double.NaN, 2, 1.5];
        var fit = Regression(y, [0.5, double.NaN, 1, 0.2]).Fit(seed: 1);
        var filter = byParticles ? Filter : null;
        string Forecast(double cell) =>
            $"{fit.Forecast(Regression([.. y, double.NaN], [0.5, cell, 1, 0.2, 1]), 1, 100, filter)}";
        string Check(double cell) => $"{fit.Check(Regression(y, [0.5, cell, 1, 0.2]), 1, 100, filter)}";
        Assert.Equal(Forecast(0), Forecast(double.NaN));
        Assert.Equal(Check(0), Check(double.NaN));
    }

    [Fact]
    public void A_blank_row_that_is_predicted_is_NaN_and_named()
    {
        var fit = Regression([1, 2], [0.5, 1]).Fit(seed: 1);
        var model = Regression([1, 2, .. Missing(2)], [0.5, 1, double.NaN, 1]);
        foreach (var prediction in (Prediction[])[fit.Forecast(model, 1, 50), fit.Simulate(model, 1, 50)])
        {
            Assert.Contains("y[2] has no legal distribution", Assert.Single(prediction.Warnings));
            Assert.Equal([true, false], prediction.Observations["y"].Mean.TakeLast(2).Select(double.IsNaN));
            Assert.DoesNotContain("NaN", prediction.PlotBands().Svg);
            var file = Path.GetTempFileName();
            File.Delete(file);
            prediction.Save(file);
            Assert.Equal($"{prediction}", $"{Prediction.Load(file)}");
            File.Delete(file);
        }

        var error = Assert.Throws<ModelException>(() => fit.Forecast(Regression([1, double.NaN], [0.5, double.NaN])));
        Assert.StartsWith("At step 1, 'y'", error.Message);
    }

    [Fact]
    public void A_model_that_only_its_readings_keep_legal_has_residuals()
    {
        static IEnumerable<Checkpoint> Model()
        {
            Real x = 5;
            for (var t = 0; t < 60; t++)
            {
                yield return Sample(Normal(x, 0.5 + 0 * Sqrt(x)), out x);
                yield return Observe(Normal(x, 0.3), 5 + Math.Sin(t), name: "y");
            }
        }

        var check = Filter.Check(Model(), draws: 100);
        Assert.All(check.Observations["y"].Residuals, residual => Assert.True(double.IsFinite(residual)));
        Assert.Contains("no simulated records", check.Method);
    }

    private static IEnumerable<Checkpoint> Driven(double[] y, double[] input)
    {
        Real x = 0;
        for (var t = 0; t < y.Length; t++)
        {
            yield return Sample(Normal(0.9 * x + input[t], 0.3), out x);
            yield return Observe(Normal(x, 0.5), y[t]);
        }
    }

    private static IEnumerable<Checkpoint> Walk(double[] readings, string name)
    {
        yield return Sample(Normal(0, 2), out var x);
        foreach (var y in readings)
        {
            yield return Observe(Normal(x, 0.3), y, name: name);
            yield return Sample(Normal(x, 1), out x);
        }
    }

    private static IEnumerable<Checkpoint> Regression(double[] y, double[] input)
    {
        yield return Parameter(Normal(0, 1), out var gain);
        Real x = 0;
        for (var t = 0; t < y.Length; t++)
        {
            yield return Sample(Normal(x, 1), out x);
            yield return Observe(Normal(x + gain * input[t], 1), y[t]);
        }
    }
}
