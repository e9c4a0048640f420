namespace Probabilistic.Tests;

public class DerivedTests : FolderTest
{
    private static readonly double[][] Herds =
    [
        [1.2, 0.4, 1.9],
        [-0.8, -1.7, -0.2],
        [2.9, 3.3, 2.0],
        [0.3, 0.9, -0.6],
        [-1.4, -2.8, -2.1],
    ];

    [Fact]
    public void A_function_of_the_parameters_has_its_error_and_its_profile()
    {
        double[] readings = [1.1, 2.4, 4.2, 5.5, 7.3, 8.8];
        var fit = Line().Fit(seed: 1);
        var error = 0.2 / Math.Sqrt(6);
        Assert.Equal(readings.Average(), fit.Derived["middle"][0].Value, 1e-6);
        Assert.Equal(error, fit.Derived["middle"][0].StandardError, 1e-6);
        Assert.Equal(-0.04 * 2.5 / 17.5, fit.Covariance("intercept", "slope"), 1e-7);

        // A profile does not depend on the scale, as an error does.
        var profile = fit.Profile("growth");
        Assert.Equal(Math.Exp(readings.Average() + 1.96 * error), profile.Upper, 0.05);
        Assert.Equal(Math.Exp(readings.Average() - 1.96 * error), profile.Lower, 0.05);
        Assert.Equal(fit.LogLikelihood, profile.LogLikelihoods.Max(), 1e-9);

        IEnumerable<Checkpoint> Line()
        {
            yield return Parameter(Normal(0, 10), out var intercept);
            yield return Parameter(Normal(0, 10), out var slope);
            yield return Track(intercept + 2.5 * slope, name: "middle");
            yield return Track(Exp(intercept + 2.5 * slope), name: "growth");
            foreach (var (t, y) in readings.Index())
                yield return Observe(Normal(intercept + slope * t, 0.2), y);
        }
    }

    /// <summary>The effect is 6/7 of its herd's mean and 1/7 of the centre, whose variance is 7/6 over five herds.</summary>
    [Theory, InlineData(false, 1e-6), InlineData(true, MonteCarlo.Errors * 0.38 / 22)]
    public void An_effect_allows_for_the_parameters(bool needsParticles, double tolerance)
    {
        // By a filter there are some 500 paths, with an sd of 0.38.
        var fit = (needsParticles ? WithCount(Farm()) : Farm()).Fit(seed: 1);
        var effect = fit.Effects["record[2]", "own"];
        Assert.Equal((6 * Herds[2].Average() + fit.Parameters["centre"].Value) / 7, effect.Value, tolerance);
        Assert.Equal(Math.Sqrt(1 / 7.0 + 7 / 30.0 / 49), effect.StandardError, tolerance);
        Assert.Equal(5, fit.Effects.Records.Count);
        Assert.Equal(["own"], fit.Effects.Names);
    }

    [Fact]
    public void A_state_is_profiled_by_its_name_and_index()
    {
        var fit = Farm().Fit(seed: 1);
        var (value, error) = fit.Derived["record[2].own"][0];
        Assert.Equal(value + 1.96 * error, fit.Profile("record[2].own[0]").Upper, 1e-3);
        Assert.Contains("from 0", Assert.Throws<ArgumentException>(() => fit.Profile("record[2].own[1]")).Message);
        Assert.Contains("record[2].own", Assert.ThrowsAny<Exception>(() => fit.Profile("owned")).Message);
    }

    [Fact]
    public void They_are_printed_saved_exported_and_plotted()
    {
        var fit = Farm().Fit(seed: 1);
        fit.Save(In("fit.json"));
        var loaded = Fit.Load(In("fit.json"));
        Assert.Equal(fit.Derived["record[4].own"], loaded.Derived["record[4].own"]);
        Assert.Contains(fit.Effects["record[4]", "own"].ToString(), loaded.Effects.ToString());
        Assert.Contains("record[4].own", loaded.Derived.ToString());

        loaded.Derived.SaveCsv(In("derived.csv"));
        loaded.Effects.SaveCsv(In("effects.csv"));
        Assert.Equal(fit.Derived.Values.Select(series => series[0].Value), Dataset.Read(In("derived.csv"))["estimate"]);
        Assert.Equal(
            fit.Derived.Values.Select(series => series[0].StandardError),
            Dataset.Read(In("effects.csv"))["own_se"]
        );
        Assert.Contains("rank of the record", loaded.Effects.Plot().Svg);
        Assert.Contains("record[0].own", loaded.Derived.Plot().Svg);
    }

    [Fact]
    public void Changed_data_is_refused_and_the_fit_is_still_saved()
    {
        double[] counts = LaplaceTests.Counts(30, seed: 1);
        var fit = LaplaceTests.Trend(counts, "states").Fit(seed: 1);
        counts[3]++;
        Assert.Contains("has changed", Assert.Throws<InvalidOperationException>(() => fit.Derived).Message);
        fit.Save(In("fit.json"));
        Assert.Equal(fit.Values, Fit.Load(In("fit.json")).Values);
    }

    [Fact]
    public void Intervals_of_a_Poisson_trend_cover_its_last_rate()
    {
        const int Records = 200;

        bool Covers(int seed)
        {
            var truth = Trend(Missing(150)).Fix(("level", 1.5), ("memory", 0.8), ("noise", 0.3)).Simulate(seed);
            var (value, error) = new LaplaceFit { Seed = seed, Threads = 1 }
                .Run(Trend(truth["count"]))
                .Derived["logRate"][^1];
            return Math.Abs(value - truth["logRate"][^1]) < 1.96 * error;
        }

        Assert.InRange(Enumerable.Range(1, Records).Count(Covers), 0.92 * Records, 0.98 * Records);

        static IEnumerable<Checkpoint> Trend(double[] counts)
        {
            yield return Parameter(Normal(0, 3), out var level);
            yield return Parameter(Uniform(-1, 1), out var memory);
            yield return Parameter(HalfNormal(1), out var noise);
            yield return Sample(Normal(0, noise / Sqrt(1 - memory * memory)), out var x);
            foreach (var count in counts)
            {
                yield return Sample(Normal(memory * x, noise), out x);
                yield return Track(level + x, name: "logRate");
                yield return Observe(Poisson(Exp(level + x)), count);
            }
        }
    }

    private static IEnumerable<Checkpoint> WithCount(IEnumerable<Checkpoint> model)
    {
        yield return Call(model);
        yield return Sample(Poisson(3), out var count);
        yield return Observe(Normal(count, 9), 3);
    }

    private static IEnumerable<Checkpoint> Farm()
    {
        yield return Parameter(Normal(0, 5), out var centre);
        yield return Independent(Herds, One);

        IEnumerable<Checkpoint> One(double[] herd)
        {
            yield return Sample(Normal(centre, 1), out var own);
            foreach (var y in herd)
                yield return Observe(Normal(own, Math.Sqrt(0.5)), y);
        }
    }
}
