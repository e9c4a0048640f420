using System.Globalization;

namespace Probabilistic.Tests;

public sealed class DrawingTests
{
    [Fact]
    public void A_point_lies_at_the_ticks_that_name_its_values()
    {
        var drawn = new Drawn(Drawn.Of(new Mark.Dots([1, 4, 9], [-300, 200, 500])));
        var (across, up) = (drawn.PlaceOf("4").X, drawn.PlaceOf("200").Y);

        Assert.Equal(across, drawn.Circles[1].X);
        Assert.Equal(up - drawn.PlaceOf("−200").Y, (drawn.Circles[1].Y - drawn.Circles[0].Y) * 4 / 5, 0.3);

        // A label's baseline is a third of its size below its middle.
        Assert.Equal(up - Lettering.Small / 3, drawn.Circles[1].Y, 0.5);
    }

    [Fact]
    public void A_million_points_make_a_small_file_that_keeps_each_spike()
    {
        var x = Mark.Counting(1_000_000);
        double[] y =
        [
            .. x.Select(at =>
                at == 123_457 ? 50
                : at == 876_543 ? -50
                : Math.Sin(at)
            ),
        ];
        var plot = Drawn.Of(new Mark.Band(x, y, y) { Ink = Inks.Faint }, new Mark.Line(x, y), new Mark.Dots(x, y));
        var drawn = new Drawn(plot);

        Assert.InRange(plot.Svg.Length, 0, 150_000);
        foreach (var places in new[] { drawn.Circles, drawn.Pieces(Inks.Estimate).Single() })
        {
            var (top, foot) = (places.MinBy(place => place.Y), places.MaxBy(place => place.Y));
            Assert.Equal((drawn.PlaceOf("−40").Y - drawn.PlaceOf("40").Y) * 100 / 80, foot.Y - top.Y, 0.3);
            Assert.Equal(
                (drawn.PlaceOf("400000").X - drawn.PlaceOf("200000").X) * (876_543 - 123_457) / 200_000,
                foot.X - top.X,
                0.6
            );
        }

        Assert.Contains(drawn.Texts, text => text.Contains("thinned", StringComparison.Ordinal));
    }

    [Fact]
    public void NaN_breaks_a_line_and_infinity_is_noted()
    {
        var drawn = new Drawn(
            Drawn.Of(new Mark.Line(Mark.Counting(8), [1, 2, double.NaN, 3, double.NegativeInfinity, 4, 5, 6]))
        );

        Assert.Equal([2, 3], drawn.Pieces(Inks.Estimate).Select(piece => piece.Length));
        Assert.Single(drawn.Circles);
        Assert.Contains(drawn.Texts, text => text.StartsWith("Infinite values", StringComparison.Ordinal));
    }

    [Fact]
    public void A_long_gap_survives_thinning()
    {
        var x = Mark.Counting(20_000);
        var line = new Mark.Line(x, [.. x.Select(at => at is > 5000 and < 6000 or 15_000 ? double.NaN : at)]);

        Assert.Equal(2, new Drawn(Drawn.Of(line)).Pieces(Inks.Estimate).Length);
    }

    [Theory]
    [InlineData]
    [InlineData(0.0)]
    [InlineData(7.0, 7.0, 7.0)]
    [InlineData(double.NaN, double.NaN)]
    [InlineData(double.NegativeInfinity, double.PositiveInfinity)]
    [InlineData(double.MinValue, double.MaxValue, 1.0)]
    [InlineData(-1e300, 1e300)]
    [InlineData(0.0, double.Epsilon)]
    [InlineData(1e-200, 3e-200)]
    [InlineData(1.0, 1.0000000000000002)]
    [InlineData(1.0, 1.000000000001)]
    [InlineData(-1e9, -1000000000.5)]
    public void Any_values_get_an_axis_with_different_ticks(params double[] values)
    {
        var x = Mark.Counting(values.Length);
        var drawn = new Drawn(
            Drawn.Of(
                new Mark.Band(x, values, values),
                new Mark.Line(x, values),
                new Mark.Dots(values, values),
                new Mark.Rules(values, values)
            )
        );

        Assert.InRange(drawn.UprightTicks.Length, 2, 10);
        Assert.Distinct(drawn.UprightTicks);
        Assert.Contains(drawn.Texts, text => text.StartsWith("up", StringComparison.Ordinal));
    }

    [Fact]
    public void Digits_that_all_ticks_share_move_to_the_label()
    {
        var drawn = new Drawn(Drawn.Of(new Mark.Dots([0, 1], [1e9 + 0.1, 1e9 + 0.6])));

        Assert.Contains("up − 1000000000", drawn.Texts);
        Assert.Equal(["0.1", "0.2", "0.3", "0.4", "0.5", "0.6"], drawn.UprightTicks);
    }

    [Theory]
    [InlineData(1e-6, 100)]
    [InlineData(0.15, 8)]
    [InlineData(1e-300, 1e300)]
    public void A_log_axis_places_points_and_ticks_by_their_logarithms(double least, double most)
    {
        var drawn = new Drawn(
            new Plot(
                "Log",
                [new Panel(Axis.Clock(2), new Axis("q", AxisKind.Log), [new Mark.Dots([1000, 2000], [least, most])])]
            )
        );
        var (foot, top) = (drawn.Circles[0].Y, drawn.Circles[1].Y);
        double Share(string tick) =>
            (Math.Log(double.Parse(tick.Replace('−', '-'), CultureInfo.InvariantCulture)) - Math.Log(least))
            / (Math.Log(most) - Math.Log(least));

        Assert.InRange(drawn.UprightTicks.Length, 2, 15);
        Assert.All(drawn.UprightTicks, tick =>
            Assert.Equal(foot + Share(tick) * (top - foot), drawn.PlaceOf(tick).Y - Lettering.Small / 3, 0.5)
        );
    }

    [Theory]
    [InlineData("1871-06-01", "1970-06-01", "1899")]
    [InlineData("2011-01-15", "2011-08-15", "2011-03-01")]
    [InlineData("2011-01-15", "2011-01-19", "2011-01-17 00:00")]
    [InlineData("2011-01-15 09:00", "2011-01-15 15:00", "2011-01-15 12:00")]
    [InlineData("2011-01-15 09:00", "2011-01-15 09:00:00.4", "09:00:00.2")]
    [InlineData("0001-01-01", "0001-01-01 06:00", "0001-01-01 03:00")]
    public void Dates_get_ticks_that_suit_their_span(string from, string to, string tick)
    {
        var plot = new Plot("Two", [new Panel(Axis.Clock(2), new Axis("y"), [new Mark.Dots([0, 1], [0, 1])])]);

        Assert.Contains(
            tick,
            new Drawn(
                plot.WithTimes(new[] { from, to }.Select(date => DateTime.Parse(date, CultureInfo.InvariantCulture)))
            ).Texts
        );
    }

    [Theory]
    [InlineData("x_{t}")]
    [InlineData("x^{")]
    public void Braces_in_a_name_are_not_markup(string name) =>
        Assert.Equal(
            3,
            new Drawn(
                new Plot(
                    "Braces",
                    [new Panel(new Axis(name), new Axis(name), [new Mark.Dots([0], [0]) { Label = name }])]
                )
            ).Texts.Count(text => text == name)
        );

    [Fact]
    public void Threads_draw_the_same_plot()
    {
        static string Draw() =>
            Drawn.Of(new Mark.Line([0, 1, 2], [3, 1, 2]) { Label = "line" }, new Mark.Dots([0, 1], [2, 2])).Svg;

        Assert.Equal([Draw()], ParallelEnumerable.Range(0, 32).Select(_ => Draw()).Distinct());
    }

    [Fact]
    public void A_long_name_keeps_both_ends_and_shows_whole_under_the_pointer()
    {
        var name = $"first{string.Concat(Enumerable.Repeat("W😀", 300))}last";
        var drawn = new Drawn(
            new Plot("Long", [new Panel(new Axis(name), new Axis(name), [new Mark.Dots([0], [0]) { Label = name }])])
        );

        Assert.Equal([name, name], drawn.Tooltips);
        Assert.Equal(3, drawn.Texts.Count(text => text.StartsWith("first", StringComparison.Ordinal)));
        Assert.Equal(3, drawn.Texts.Count(text => text.EndsWith("last", StringComparison.Ordinal)));
        Assert.All(drawn.Texts, text =>
            Assert.True(text.Length < 100 && !text.Contains('\uFFFD', StringComparison.Ordinal))
        );
    }
}
