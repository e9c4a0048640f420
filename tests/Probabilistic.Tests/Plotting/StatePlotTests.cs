namespace Probabilistic.Tests;

public sealed class StatePlotTests
{
    private static readonly ParticleFilter Filter = new() { Particles = 100, Seed = 1 };

    [Fact]
    public void The_bands_are_the_exact_quantiles_under_the_data()
    {
        var plot = new KalmanFilter().Run(Cases.FourSteps()).PlotStates();
        var marks = plot.Panels.Single()!.Marks;
        var (outer, inner) = ((Mark.Band)marks[0], (Mark.Band)marks[1]);
        var sd = Math.Sqrt(Cases.FourStepsSmoothedVariances[^1]);

        Assert.Equal(Cases.FourStepsFilteredMeans, marks.OfType<Mark.Line>().Single().Y.Take(4), (expected, actual) =>
            Math.Abs(expected - actual) < 1e-6
        );
        Assert.Equal(Cases.FourStepsFilteredMeans[3] + 1.959964 * sd, outer.Top[3], 1e-5);
        Assert.Equal(Cases.FourStepsFilteredMeans[3] - 0.674490 * sd, inner.Y[3], 1e-5);
        Assert.Equal(Cases.FourStepsData, marks.OfType<Mark.Dots>().Single().Y);
        Assert.Equal([0, 1, 2, 3], marks.OfType<Mark.Dots>().Single().X);
        Assert.Superset(
            new HashSet<string> { "observation", "x", "95% interval", "50% interval", "mean", "observed y" },
            new Drawn(plot).Texts.ToHashSet()
        );
    }

    [Fact]
    public void Data_on_another_scale_has_its_own_panel_unless_it_is_asked_for()
    {
        var filtered = Filter.Run(
            Examples.VolatilityModel.Volatility([0.3, -1, 0.2]).Fix(Examples.VolatilityModel.Truth)
        );

        Assert.Equal(
            [("y", 1), ("logVariance", 0)],
            filtered.PlotStates().Panels.Select(panel => (panel!.Y.Label, panel.Marks.Count(mark => mark is Mark.Dots)))
        );
        Assert.Equal("logVariance", filtered.PlotStates("logVariance").Panels.Single()!.Y.Label);
        Assert.Equal(
            [0.3, -1, 0.2],
            filtered.PlotStateWithData("logVariance", "y").Panels.Single()!.Marks.OfType<Mark.Dots>().Single().Y
        );
        Assert.Contains(
            "logVariance, y",
            Assert.Throws<KeyNotFoundException>(() => filtered.PlotStates("level")).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "no observation 'flow'",
            Assert.Throws<KeyNotFoundException>(() => filtered.PlotStateWithData("logVariance", "flow")).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_value_drawn_once_spans_its_observations()
    {
        static IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, 1), out var mean);
            foreach (var y in (double[])[1, 2, 5])
                yield return Observe(Normal(mean, 1), y);
        }

        var line = new KalmanFilter().Run(Model()).PlotStates().Panels.Single()!.Marks.OfType<Mark.Line>().Single();
        Assert.Equal([0, 2], line.X);
        Assert.All(line.Y, mean => Assert.Equal(2, mean, 1e-9));
    }

    [Fact]
    public void Times_replace_the_count_and_go_on_past_the_record()
    {
        var plot = Filter.Run(Cases.FixedNile()).PlotStates().WithTimes(Examples.NileModel.Years(), "year");
        var marks = plot.Panels.Single()!.Marks;

        Assert.Equal(Mark.Counting(101, from: 1871), marks.OfType<Mark.Line>().Single().X);
        Assert.Equal(Mark.Counting(100, from: 1871), marks.OfType<Mark.Dots>().Single().X);
        Assert.Superset(new HashSet<string> { "year", "1900", "level" }, new Drawn(plot).Texts.ToHashSet());
    }

    [Theory]
    [InlineData("There are 3 times, but the plot has 4 observations", 1.0, 2.0, 3.0)]
    [InlineData("There are 6 times", 1.0, 2.0, 3.0, 4.0, 5.0, 6.0)]
    [InlineData("There are 0 times")]
    [InlineData("index 2 is earlier", 1.0, 5.0, 3.0, 6.0)]
    [InlineData("index 1 is missing", 1.0, double.NaN, 3.0, 4.0)]
    public void Wrong_times_are_refused(string message, params double[] times) =>
        Assert.Contains(
            message,
            Assert.Throws<ArgumentException>(() => Filter.Run(Cases.FourSteps()).PlotStates().WithTimes(times)).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void The_ess_is_plotted_where_there_is_one()
    {
        var filtered = Filter.Run(Cases.FourStepsWithGap());
        var exact = new KalmanFilter().Run(Cases.FourSteps());

        Assert.Equal(filtered.EssByStep, filtered.PlotEss().Panels.Single()!.Marks.Single().Y);
        Assert.Superset(
            new HashSet<string> { "time", "effective sample size" },
            new Drawn(filtered.PlotEss().WithTimes([1, 2, 4, 8])).Texts.ToHashSet()
        );
        Assert.Contains(
            "has no ESS",
            Assert.Throws<InvalidOperationException>(exact.PlotEss).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(["States"], Plots.Of(exact).Select(plot => plot.Title));
    }

    [Fact]
    public void A_filter_that_died_shows_where_and_all_the_data()
    {
        static IEnumerable<Checkpoint> Model()
        {
            foreach (var y in (double[])[0.1, 0.2, 50, 0.3])
            {
                yield return Sample(Normal(0, 1), out var x);
                yield return Observe(Uniform(x - 1, x + 1), y);
            }
        }

        var filtered = Filter.Run(Model());
        Assert.Equal([2], filtered.PlotEss().Panels.Single()!.Marks.OfType<Mark.Rules>().Single().X);
        Assert.Equal([0.1, 0.2, 50, 0.3], filtered.PlotStates().Panels.Single()!.Marks.OfType<Mark.Dots>().Single().Y);
        Assert.Contains("every particle died", new Drawn(filtered.PlotEss()).Texts);
    }

    [Fact]
    public void A_cancelled_filter_shows_two_sds()
    {
        var whole = Filter.Run(Cases.FourSteps());
        var state = new StateSummary([1, 2], [0.5, 0.25], _ => throw new InvalidOperationException());
        var plot = new FilterResult(
            whole.Provenance with
            {
                IsComplete = false,
            },
            -1,
            [-1],
            [50],
            new Named<StateSummary>("state", [("x", state)]),
            null
        ).PlotStates();
        var band = plot.Panels.Single()!.Marks.OfType<Mark.Band>().Single();

        Assert.Equal([0, 1.5, 2, 2.5], band.Heights);
        Assert.Superset(
            new HashSet<string> { "mean ± 2 sd", "The filter was cancelled, so it has no quantiles." },
            new Drawn(plot).Texts.ToHashSet()
        );
    }

    [Fact]
    public void Odd_models_have_sound_plots()
    {
        IEnumerable<Checkpoint>[] models =
        [
            Cases.NoData(),
            Cases.HalfAVector(),
            Cases.Branch(plainIf: true),
            Cases.UnevenLengths(),
            Cases.SomeParticlesDie(),
            Cases.LastFactor(),
            Cases.Autoregression([double.NaN]),
        ];

        Assert.All(models, model =>
            Assert.All(Plots.Of(Filter.Run(model)).DefaultIfEmpty(), plot =>
                Assert.Contains(plot!.Panels[0]!.X.Label, new Drawn(plot).Texts)
            )
        );
    }
}
