namespace Probabilistic.Tests;

public class ValidationTests
{
    private static readonly double[] Readings = [0.5, -0.3, 1.2, 2, double.NaN, 1.1, 0.2, -0.8];

    private static IEnumerable<Checkpoint> Pair(double[] readings, bool plainIf = false)
    {
        Real x = 1;
        double[,] covariance =
        {
            { 0.5, 0.3 },
            { 0.3, 0.5 },
        };
        foreach (var y in readings)
        {
            yield return Sample(Normal(0.8 * x + 0.1, 0.6), out x);
            if (plainIf && x > 100)
                yield break;
            yield return Observe(MultivariateNormal([x, 2 * x], covariance), [y, y + 1], name: "y");
        }
    }

    /// <summary>The exact mean of the state at a row, given the rows before another.</summary>
    private static double Predicted(int row, int given) =>
        new KalmanFilter()
            .Run(Pair([.. Readings.Select((y, index) => index < given ? y : double.NaN)]))
            .States["x"]
            .Mean[row];

    [Theory]
    [InlineData(0, false), InlineData(3, false), InlineData(1, true)]
    public void Predictions_are_those_of_filters_that_stop_early(int warmUp, bool plainIf)
    {
        var filter = plainIf ? new ParticleFilter { Particles = 20_000, Seed = 1 } : null;
        var validation = Pair(Readings, plainIf).Validate(warmUp, horizons: [1, 3], filter);

        // The state's sd is under 1, and at least a quarter of the particles count.
        var tolerance = plainIf ? 2 * MonteCarlo.Errors / Math.Sqrt(5000) : 1e-9;
        var output = validation.Outputs["y[1]"];
        for (var row = 0; row < Readings.Length; row++)
        {
            double Expected(int given) => row < warmUp || row == 4 ? double.NaN : 2 * Predicted(row, given);
            Assert.Equal(Expected(warmUp), output.FreeRun[row], tolerance);
            double Ahead(int given) => given < Math.Max(warmUp, 1) ? double.NaN : Expected(given);
            Assert.Equal(Ahead(row), output.Ahead(1)[row], tolerance);
            Assert.Equal(Ahead(row - 2), output.Ahead(3)[row], tolerance);
        }

        var squares = output.Ahead(3).Zip(Readings, (predicted, y) => Math.Pow(predicted - y - 1, 2));
        Assert.Equal(Math.Sqrt(squares.Where(double.IsFinite).Average()), output.ErrorAhead(3), 1e-12);
    }

    [Fact]
    public void No_reading_enters_its_own_prediction_where_all_are_one_step()
    {
        static IEnumerable<Checkpoint> Constant()
        {
            yield return Sample(Normal(0, 1), out var level);
            foreach (var y in Readings[..3])
                yield return Observe(Normal(level, 1), y);
        }

        var ahead = Constant().Validate().Outputs["y"].Ahead(1);
        Assert.All(ahead.Zip([double.NaN, 0.5 / 2, 0.2 / 3]), pair => Assert.Equal(pair.Second, pair.First, 1e-12));
    }

    [Fact]
    public void Nothing_is_predicted_before_the_first_reading_and_a_horizon_beyond_the_record_has_no_error()
    {
        static IEnumerable<Checkpoint> Vague()
        {
            yield return Sample(Normal(0, 1000), out var level);
            foreach (var y in (double[])[double.NaN, double.NaN, 100, 100, 100, 100, 100, 100])
            {
                yield return Observe(Normal(level, 0.1), y);
                yield return Sample(Normal(level, 0.1), out level);
            }
        }

        var validation = Vague().Validate(warmUp: 1, horizons: [4, 6]);
        var output = validation.Outputs["y"];
        Assert.Equal(0, output.FreeRunError, 1e-5);
        Assert.Equal(0, output.ErrorAhead(4), 1e-5);
        Assert.Equal(double.NaN, output.ErrorAhead(6));
        Assert.Contains("no error 6 ahead", Assert.Single(validation.Warnings));
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void A_free_run_that_diverges_leaves_the_error_ahead(Execution execution)
    {
        static IEnumerable<Checkpoint> Unstable()
        {
            Real x = 0;
            foreach (var y in new double[30])
            {
                yield return Sample(Normal(0.3 * x * x + 1, 1), out x);
                yield return Observe(Normal(x, 0.1), y);
            }
        }

        var validation = Unstable().Validate(warmUp: 3, filter: new ParticleFilter { Execution = execution }, seed: 1);
        Assert.Equal(double.NaN, validation.Outputs["y"].FreeRunError);

        // Each of 27 predictions is the mean of 1,000 draws of sd 1, of which at least half count.
        MonteCarlo.AssertNear(1.003, validation.Outputs["y"].ErrorAhead(1), error: 1 / Math.Sqrt(27 * 500));
        Assert.Contains("diverges", Assert.Single(validation.Warnings));
        Assert.Contains("error in y", validation.PlotOutputs().Svg);
    }

    [Fact]
    public void A_slow_sensor_that_is_read_first_belongs_to_the_row_of_its_time()
    {
        static IEnumerable<Checkpoint> Walk(bool showsGaps)
        {
            Real x = 0;
            for (var t = 0; t < 8; t++)
            {
                yield return Sample(Normal(x, 1), out x);
                if (showsGaps || t % 2 == 1)
                    yield return Observe(Normal(x, 0.01), t % 2 == 1 ? Math.Sin(t) : double.NaN, name: "slow");
                yield return Observe(Normal(x, 1), Math.Cos(t), name: "fast");
            }
        }

        double Error(bool showsGaps) => Walk(showsGaps).Validate(horizons: [2]).Outputs["fast"].ErrorAhead(2);
        Assert.Equal(Error(showsGaps: true), Error(showsGaps: false), 1e-12);
    }

    [Fact]
    public void Regimes_are_averaged_over()
    {
        static IEnumerable<Checkpoint> Switch()
        {
            Real isOn = 1;
            foreach (var y in new double[] { 10, 10, 10 })
            {
                yield return Sample(Bernoulli(If(isOn == 1, 0.9, 0.1)), out isOn);
                yield return Observe(Normal(new double[] { 0, 10 }.At(isOn), 0.1), y);
            }
        }

        var ahead = Switch().Validate(horizons: [2], seed: 1).Outputs["y"].Ahead(2);
        MonteCarlo.AssertNear(8.2, ahead[2], error: 10 * Math.Sqrt(0.82 * 0.18 / 1600));
    }

    [Fact]
    public void Each_independent_record_has_its_own_warm_up()
    {
        static IEnumerable<Checkpoint> Both()
        {
            yield return Independent([Readings[..5], Readings], record => Pair(record));
        }

        var alone = Pair(Readings).Validate(warmUp: 2, horizons: [2]).Outputs["y[0]"];
        var second = Both().Validate(warmUp: 2, horizons: [2]).Outputs["record[1].y[0]"];
        Assert.Equal(alone.FreeRunError, second.FreeRunError, 1e-12);
        Assert.Equal(alone.ErrorAhead(2), second.ErrorAhead(2), 1e-12);
    }

    [Fact]
    public void A_first_state_is_refitted_to_the_warm_up_alone_and_the_result_is_saved_and_plotted()
    {
        static IEnumerable<Checkpoint> Decay(double[] readings)
        {
            yield return Parameter(Flat(), out var first, start: 1);
            yield return Parameter(Uniform(0, 1), out var kept);
            foreach (var (t, y) in readings.Index())
                yield return Observe(Normal(first * Pow(kept, t), 0.01), y);
        }

        var fit = Decay([4, 2, 1, 0.5]).Fit(seed: 1);
        var validation = fit.Validate(Decay([8, 4, 2.3, 1.3]), warmUp: 2, refit: ["first"], seed: 1);
        Assert.Equal(0.3, validation.Outputs["y"].FreeRunError, 1e-4);
        Assert.Equal(0.3, validation.Outputs["y"].ErrorAhead(1), 1e-4);
        Assert.Contains("error in y", validation.PlotOutputs().Svg);

        var file = Path.GetTempFileName();
        File.Delete(file);
        validation.Save(file);
        Assert.Equal(validation.ToString(), Validation.Load(file).ToString());
        File.Delete(file);

        Assert.Contains("warmUp", Assert.Throws<ModelException>(() => fit.Validate(Decay([8, 4]), warmUp: 2)).Message);
        Assert.Throws<KeyNotFoundException>(() => fit.Validate(Decay([8, 4]), warmUp: 1, refit: ["start"]));
        Assert.Throws<ArgumentOutOfRangeException>(() => fit.Validate(Decay([8, 4]), horizons: [0]));
        Assert.Throws<ArgumentOutOfRangeException>(() => validation.Outputs["y"].Ahead(5));
    }
}
