namespace Probabilistic.Tests;

public sealed class ObservationTests
{
    private static readonly double[] Readings = [1, 2, double.NaN, 4, 3, 5, 2, 1];

    private static readonly Dictionary<string, (Func<Real, Real, Distribution> Sensor, bool IsCentred)> Sensors = new()
    {
        ["normal"] = ((x, _) => Normal(x, 1), true),
        ["heavy-tailed"] = ((x, _) => StudentT(3, x, 1), true),
        ["counts"] = ((x, _) => Poisson(x), true),
        ["log-normal"] = ((x, _) => LogNormal(Log(x), 0.5), true),
        ["clamped"] = ((x, _) => Normal(Clamp(x, 2.8, 3.6), 1), true),
        ["a gain that starts at 1"] = ((x, gain) => Normal(gain * x, 1), false),
        ["an offset that starts at 0"] = ((x, gain) => Normal(x + (gain - 1), 1), false),
        ["a spread"] = ((x, _) => Normal(0, x), false),
        ["a switch"] = ((x, _) => Normal(If(x > 3, 50, 0), 1), false),
        ["no centre"] = ((x, _) => new Centreless(x), false),
    };

    public static TheoryData<string> SensorNames => [.. Sensors.Keys];

    [Theory]
    [MemberData(nameof(SensorNames))]
    public void Data_belongs_to_a_state_only_if_its_sensor_is_centred_there(string name)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Flat(), out var gain, start: 1);
            foreach (var y in Readings)
            {
                yield return Sample(Uniform(2, 4), out var x);
                yield return Sample(Uniform(2, 4), out _, name: "other");
                yield return Observe(Sensors[name].Sensor(x, gain), y);
            }
        }

        var series = Assert.Single(Read(Model()).Series);
        Assert.Equal(Readings, series.Values);
        Assert.Equal(("y", Sensors[name].IsCentred ? "x" : null), (series.Name, series.State));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_tracked_mean_takes_the_data_on_either_side_of_the_observation(bool before)
    {
        IEnumerable<Checkpoint> Model()
        {
            foreach (var y in Readings)
            {
                yield return Sample(Normal(0, 1), out var x);
                if (before)
                    yield return Track(Exp(x), name: "rate");
                yield return Observe(Poisson(Exp(x)), y);
                if (!before)
                    yield return Track(Exp(x), name: "rate");
            }
        }

        Assert.Equal("rate", Read(Model()).Series.Single().State);
    }

    [Fact]
    public void A_path_that_is_drawn_before_any_reading_takes_the_data()
    {
        static IEnumerable<Checkpoint> Model()
        {
            var x = new Real[Readings.Length];
            for (var t = 0; t < x.Length; t++)
                yield return Sample(Normal(0, 1), out x[t]);
            for (var t = 0; t < x.Length; t++)
                yield return Observe(Normal(x[t], 1), Readings[t]);
        }

        Assert.Equal("x", Read(Model()).Series.Single().State);
    }

    [Fact]
    public void Independent_records_have_clocks_of_their_own()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Independent<double[]>(
                [
                    [1, 2, 3],
                    [4, 5],
                ],
                Record
            );
        }

        static IEnumerable<Checkpoint> Record(double[] readings)
        {
            yield return Sample(Normal(0, 1), out var x);
            foreach (var y in readings)
            {
                yield return Observe(Normal(x, 1), y);
                yield return Sample(Normal(x, 1), out x);
            }
        }

        var observed = Read(Model());
        Assert.Equal(["record[0].x", "record[1].x"], observed.Series.Select(series => series.State));
        Assert.Equal([new Placement(3, 4, 0, null), new Placement(2, 3, 0, null)], observed.States.Values);
    }

    [Fact]
    public void A_residual_is_not_data()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1), out var x);
            yield return Observe(Normal(0, 1), 3 - x, name: "residual");
            yield return Observe(Normal(x, 1), 3, name: "y");
        }

        Assert.Equal(["y"], Read(Model()).Series.Select(series => series.Name));
    }

    [Theory]
    [InlineData(0, 1, 0, new[] { 0.0, 1, 2 })]
    [InlineData(1, 1, 0, new[] { -1.0, 0, 1, 2 })]
    [InlineData(0, 1, 2, new[] { 0.0, 1, 2, 3, 4 })]
    [InlineData(-1, 1, 0, new[] { 1.0, 2 })]
    [InlineData(-1, 2, 1, new[] { 0.0, 0.5, 1, 1.5, 2, 2.5 })]
    public void Draws_lie_at_the_observations_that_follow_them(
        int extraBefore,
        int between,
        int after,
        double[] expected
    )
    {
        IEnumerable<Checkpoint> Model()
        {
            foreach (var (step, draws) in new[] { extraBefore + between, between, between, after }.Index())
            {
                for (var draw = 0; draw < draws; draw++)
                    yield return Sample(Normal(0, 1), out _, name: "x");
                if (step < 3)
                    yield return Observe(Normal(0, 1), step, name: "y");
            }
        }

        var placement = Read(Model()).States["x"];
        Assert.Equal(expected, Enumerable.Range(0, placement.Count).Select(placement.At));
    }

    [Fact]
    public void A_branching_model_has_its_data() =>
        Assert.Equal(
            Read(Cases.HiddenChain()).Series.Single().Values,
            Read(Cases.HiddenChain(plainIf: true)).Series.Single().Values
        );

    [Fact]
    public void A_run_does_not_read_the_data_for_plots() =>
        Assert.False(new KalmanFilter().Run(Cases.FourSteps()).Provenance.Observed.IsValueCreated);

    [Fact]
    public void Data_that_changed_after_the_run_is_not_shown()
    {
        var data = Cases.FourStepsData;
        var result = new KalmanFilter().Run(Cases.Autoregression(data));
        data[2] = 9;

        Assert.Empty(result.PlotStates().Panels.Single()!.Marks.OfType<Mark.Dots>());
        Assert.Contains("has changed", result.PlotStates().Notes.Single(), StringComparison.Ordinal);
    }

    private static Observations Read(IEnumerable<Checkpoint> model) =>
        PriorRun.Later(new ParticleFilter().Begin(model, default).Model).Value;

    private sealed class Centreless(Real mean) : Distribution
    {
        public override Real LogDensity(Real value) => Normal(mean, 1).LogDensity(value);

        public override Real Draw(Noise noise) => Normal(mean, 1).Draw(noise);
    }
}
