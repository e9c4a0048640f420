using Xunit.Abstractions;

namespace Probabilistic.Tests;

public class CheckTests(ITestOutputHelper output)
{
    private const int Length = 100;

    private static readonly ParticleFilter Filter = new()
    {
        Particles = 1000,
        Threads = 1,
        Seed = 1,
    };

    public enum Sensor
    {
        Normal,
        HeavyTailed,
        Counts,
        RareCounts,
        Lagged,
    }

    [Fact]
    public void Residuals_are_the_standardised_innovations_of_the_Kalman_filter()
    {
        double[] y = [0.5, -2, double.NaN, 1.2, 3];
        var exact = LinearGaussian.Scalar(y, 0.9, 1, 1);
        var model = Cases
            .Autoregression(y)
            .Propose("x", (_, t) => Normal(double.IsNaN(y[t]) ? 0 : y[t], 0.1))
            .HoldResampling();
        IReadOnlyList<double> Residuals(int seed, Execution execution) =>
            (Filter with { Execution = execution, Seed = seed }).Check(model, draws: 100).Observations["y"].Residuals;
        var runs = Enumerable.Range(1, 200).Select(seed => Residuals(seed, Execution.Columns)).ToArray();

        Assert.All(runs[0].Zip(Residuals(1, Execution.Coroutines)), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-9)
        );
        Assert.All(runs, residuals => Assert.Equal(y.Select(double.IsNaN), residuals.Select(double.IsNaN)));
        foreach (var t in (int[])[0, 1, 3, 4])
        {
            var (mean, variance) = t == 0 ? (0, 1) : exact.Given(t, 0, t - 1);
            MonteCarlo.AssertMean((y[t] - mean) / Math.Sqrt(variance + 1), runs.Select(residuals => residuals[t]));
        }
    }

    [Fact]
    public void A_posterior_mixes_the_predictions_of_its_draws()
    {
        static IEnumerable<Checkpoint> Model(double y)
        {
            yield return Parameter(Normal(0, 2), out var mean);
            yield return Observe(Normal(mean, 1), y);
        }

        // The posterior after a reading of 0 has variance 0.8.
        var checks = Enumerable
            .Range(1, 12)
            .Select(seed =>
                new Pmmh
                {
                    Chains = 1,
                    Iterations = 400,
                    Seed = seed,
                }
                    .Run(Model(0))
                    .Check(Model(1.5), seed, draws: 200)
                    .Observations["y"]
            )
            .ToArray();
        var above = Special.NormalCdf(-1.5 / Math.Sqrt(1.8));
        MonteCarlo.AssertMean(above, checks.Select(check => Special.NormalCdf(-check.Residuals[0])));
        MonteCarlo.AssertMean(2 * (200 * above + 1) / 201, checks.Select(check => check.PValues["mean"]));
    }

    /// <summary>The manual's figures come from this test, with PROBABILISTIC_RECORDS set to 200.</summary>
    [
        Theory,
        InlineData(Sensor.Normal),
        InlineData(Sensor.HeavyTailed),
        InlineData(Sensor.Counts),
        InlineData(Sensor.RareCounts),
        InlineData(Sensor.Lagged)
    ]
    public void A_right_model_has_standard_normal_residuals_and_few_false_alarms(Sensor sensor)
    {
        var count = int.TryParse(Environment.GetEnvironmentVariable("PROBABILISTIC_RECORDS"), out var asked)
            ? asked
            : 30;
        PredictiveCheck[] checks =
        [
            .. Enumerable
                .Range(1, count)
                .Select(seed => (Filter with { Seed = -seed }).Check(Model(Record(sensor, seed), sensor), draws: 100)),
        ];
        var alarms = checks.Count(check => check.Warnings.Count > 0);
        output.WriteLine(
            $"{sensor}: {alarms} false alarms in {count} "
                + $"records.\n{string.Join('\n', checks.SelectMany(check => check.Warnings))}"
        );

        Assert.InRange(alarms, 0, 0.02 * count + MonteCarlo.Errors * Math.Sqrt(0.02 * count));
        double[] residuals = [.. checks.SelectMany(check => check.Observations["y"].Residuals)];
        MonteCarlo.AssertMean(0, residuals);
        MonteCarlo.AssertMean(1, residuals.Select(residual => residual * residual));
        MonteCarlo.AssertMean(0.9, checks.Select(check => check.Observations["y"].Coverage));
    }

    [
        Theory,
        InlineData(Sensor.Normal, 14, "above"),
        InlineData(Sensor.Normal, -1000, "below"),
        InlineData(Sensor.Counts, 150, "above")
    ]
    public void An_outlier_is_named(Sensor sensor, double shift, string side)
    {
        var y = Record(sensor, seed: 1);
        (y[10], y[57]) = (double.NaN, y[57] + shift);
        var check = (Filter with { Particles = 10_000 }).Check(Model(y, sensor), draws: 100);
        Assert.Equal(57, Assert.Single(check.Observations["y"].Outliers));
        Assert.Matches($@"^y\[57\] = \S+ lies far {side} its prediction", check.Warnings[0]);
        Assert.Equal([57], check.PlotResiduals().Panels[0]!.Marks.Single(mark => mark.Label == "outlier").X);
    }

    [Theory, InlineData(0.6, "too much noise"), InlineData(1.6, "too little noise")]
    public void A_wrong_noise_level_is_found(double scale, string message) => AssertFinds(message, (y, _) => scale * y);

    [Fact]
    public void An_offset_is_found_in_the_residuals_and_in_the_whole_record()
    {
        AssertFinds("lie above their predictions", (y, _) => y + 4);
        AssertFinds("its mean is", (y, _) => y + 8);
    }

    [Fact]
    public void A_missed_season_is_found() =>
        AssertFinds(@"not independent: .* at lag (7|14|21)\.", (y, t) => y + (t % 7 == 0 ? 5 : 0));

    [Fact]
    public void A_fit_without_the_dynamics_fails_and_one_with_them_passes()
    {
        var y = Record(Sensor.Normal, seed: 1);
        IEnumerable<Checkpoint> Constant()
        {
            yield return Parameter(Flat(), out var mean, start: 0);
            yield return Parameter(Flat(min: 0), out var sd);
            foreach (var reading in y)
                yield return Observe(Normal(mean, sd), reading, name: "y");
        }

        var (wrong, right) = (Constant(), Cases.Autoregression(y, gainPrior: Uniform(-1, 1)));
        Assert.Matches(
            @"not independent: they have a correlation of 0\.\d\d at lag",
            Assert.Single(wrong.Fit(seed: 1).Check(wrong, seed: 1, draws: 100).Warnings)
        );
        Assert.Contains("No fault was found", right.Fit(seed: 1).Check(right, seed: 1, draws: 100).ToString());
    }

    [Theory, MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void An_impossible_reading_ends_the_check(Execution execution)
    {
        var check = (Filter with { Execution = execution }).Check(
            Model([3, double.NaN, 4, 2.5, 6], Sensor.Counts),
            draws: 100
        );
        Assert.StartsWith("No particle could produce y[3] = 2.5", check.Warnings[0]);
        Assert.Equal([3], check.Observations["y"].Outliers);
    }

    [Fact]
    public void Each_entry_of_each_record_is_checked_given_those_before_it()
    {
        static IEnumerable<Checkpoint> Pair(double[] y)
        {
            yield return Observe(
                MultivariateNormal(
                    [0, 0],
                    new[,]
                    {
                        { 1, 0.99 },
                        { 0.99, 1 },
                    }
                ),
                y
            );
            yield return Factor(0);
        }

        static IEnumerable<Checkpoint> Both()
        {
            yield return Independent<double[]>(
                [
                    [1, 1],
                    [1, -1],
                ],
                Pair
            );
        }

        var check = Filter.Check(Both());
        Assert.Equal(
            ["record[1].y[1]"],
            check.Observations.Where(entry => entry.Value.Outliers.Count > 0).Select(entry => entry.Key)
        );
        Assert.All(check.Observations.Values, observation => Assert.Empty(observation.PValues));
    }

    [Fact]
    public void A_check_needs_readings_and_enough_draws()
    {
        Assert.Contains(
            "nothing to check",
            Assert.Throws<ModelException>(() => Filter.Check(Cases.Autoregression(Missing(3)))).Message
        );
        Assert.Contains(
            "100 or more",
            Assert.Throws<ArgumentOutOfRangeException>(() => Filter.Check(Cases.FourSteps(), draws: 10)).Message
        );
        Assert.Contains(
            "100 or more",
            Assert
                .Throws<ArgumentOutOfRangeException>(() => (Filter with { Particles = 10 }).Check(Cases.FourSteps()))
                .Message
        );
    }

    private static void AssertFinds(string message, Func<double, int, double> spoil)
    {
        foreach (var seed in (int[])[1, 2, 3])
            Assert.Matches(
                message,
                string.Join(
                    '\n',
                    Filter
                        .Check(Model([.. Record(Sensor.Normal, seed).Select(spoil)], Sensor.Normal), draws: 200)
                        .Warnings
                )
            );
    }

    private static double[] Record(Sensor sensor, int seed) =>
        sensor == Sensor.Lagged
            ? Model(Missing(Length), Sensor.Normal).Simulate(seed)["x"]
            : Model(Missing(Length), sensor).Simulate(seed)["y"];

    private static IEnumerable<Checkpoint> Model(double[] y, Sensor sensor)
    {
        Real x = 0;
        for (var t = 0; t < y.Length; t++)
        {
            if (sensor != Sensor.Lagged)
                yield return Sample(Normal(0.9 * x, 1), out x);
            yield return Observe(
                sensor switch
                {
                    Sensor.Normal => Normal(x, 1),
                    Sensor.HeavyTailed => StudentT(3, x, 1),
                    Sensor.Counts => Poisson(Exp(2 + 0.2 * x)),
                    Sensor.RareCounts => Poisson(Exp(-2 + 0.3 * x)),
                    _ => Normal(t == 0 ? 0 : 0.9 * y[t - 1], 1),
                },
                y[t]
            );
        }
    }
}
