using System.Globalization;
using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

/// <summary>Reading cells as numbers, dates and text.</summary>
public class ValueTests
{
    [Theory]
    [InlineData("t,y\n1,1.234\n2,5\n", 1.234)]
    [InlineData("t\ty\n1\t1.234\n2\t5.000\n", 1.234)]
    [InlineData("t;y\n1;1.234\n2;5,5\n", 1234)]
    [InlineData("t;y\n0,5;1,234\n", 1.234)]
    [InlineData("t;y\n1;0,234\n", 0.234)]
    [InlineData("t,y\n0.5,\"1,234\"\n", 1234)]
    [InlineData("t;y\n1;-1.234.567,5\n", -1234567.5)]
    [InlineData("t;y\n1;1\u00A0234,5\n", 1234.5)]
    [InlineData("t;y\n1;1.234e2\n", 123.4)]
    [InlineData("t,y\n1,-Inf\n2,3\n", double.NegativeInfinity)]
    public void The_table_shows_its_decimal_mark(string text, double first) => Assert.Equal(first, Read(text)["y"][0]);

    [Theory]
    [InlineData("t;y\n1;1.234\n", "1.234", 1.234, 1234)]
    [InlineData("t;y\n1;1,234\n", "1,234", 1234, 1.234)]
    [InlineData("t,y\n1,\"1,234\"\n", "1,234", 1234, 1.234)]
    [InlineData("y\n1.120\n963\n", "1.120", 1.12, 1120)]
    [InlineData("t\ty\n0,5\t1.234\n", "1.234", 1.234, 1234)]
    public void A_number_with_two_readings_needs_the_option(string text, string cell, double point, double comma)
    {
        AssertRefused(() => Read(text)["y"], "Row 2", "'y'", cell, "DecimalMark");
        Assert.Equal(point, Read(text, new() { DecimalMark = '.' })["y"][0]);
        Assert.Equal(comma, Read(text, new() { DecimalMark = ',' })["y"][0]);
    }

    [Theory]
    [InlineData("2,5", "DecimalMark"), InlineData("<5", "MissingMarkers"), InlineData("#DIV/0!", "not a number")]
    [InlineData("1e999", "not a number"), InlineData("1 23", "not a number"), InlineData("2024-01-31", "Dates")]
    public void A_bad_cell_is_named_by_its_line_and_spoils_only_its_column(string cell, string advice)
    {
        var table = Read($"Title\nt;y\n1;1.5\n\n# note\n2;{cell}\n3;4\n");
        AssertRefused(() => table["y"], "Row 6", "'y'", cell, advice);
        Assert.Equal([1, 2, 3], table["t"]);
    }

    [Theory]
    [InlineData("about 5"), InlineData("#DIV/0!")]
    public void A_bad_first_value_is_not_taken_for_the_header(string cell) =>
        AssertRefused(() => Read($"y\n{cell}\n1\n2\n")["y"], "Row 2", cell);

    [Fact]
    public void Extra_markers_match_as_text_and_as_numbers() =>
        Assert.Equal(
            [double.NaN, double.NaN, 2],
            Read("t,y\n1,ND\n2,-999.0\n3,2\n", new() { MissingMarkers = ["nd", "-999"] })["y"]
        );

    [Fact]
    public void Text_stays_as_written() =>
        Assert.Equal(
            ["007", "NA", "", "a, \"b\"\nc"],
            Read("t,id\n1,007\n2, NA\n3,\n4,\"a, \"\"b\"\"\nc\"\n").Text("id")
        );

    [Theory]
    [
        InlineData("2024-02-01", "2024-02-13 14:30"),
        InlineData("01/02/2024", "13/02/2024 14:30:00"),
        InlineData("2/1/2024", "2/13/2024 2:30 PM")
    ]
    [
        InlineData("01.02.2024", "13.2.2024 14:30"),
        InlineData("1 Feb 2024", "February 13, 2024 14:30"),
        InlineData("2024-02-01T00:00:00Z", "2024-02-13T15:30:00.0+01:00")
    ]
    public void Dates_are_read_in_the_order_that_the_column_shows(string first, string second) =>
        Assert.Equal(
            [new DateTime(2024, 2, 1), null, new DateTime(2024, 2, 13, 14, 30, 0)],
            Read($"day;y\n{first};1\nNA;2\n{second};3\n").Dates("day")
        );

    [Fact]
    public void Doubtful_dates_are_refused()
    {
        const string text = "day,y\n01/02/2024,1\n";
        AssertRefused(() => Read(text).Dates("day"), "Row 2", "'day'", "01/02/2024", "DateFormat");
        Assert.Equal([new DateTime(2024, 1, 2)], Read(text, new() { DateFormat = "M/d/yyyy" }).Dates("day"));
        AssertRefused(() => Read("day\n45293\n").Dates("day"), "45293", "day count");
        Assert.Equal(
            [new DateTime(2024, 1, 2)],
            Read("day\n20240102\n", new() { DateFormat = "yyyyMMdd" }).Dates("day")
        );
        AssertRefused(() => Read("day\n13/02/2024\n02/14/2024\n").Dates("day"), "Row 3", "order");
        AssertRefused(() => Read("day\n2024-01-01 10:00Z\n2024-01-01 11:00\n").Dates("day"), "Row 3", "offset");
    }

    [Theory]
    [InlineData("de-DE"), InlineData("tr-TR"), InlineData("th-TH"), InlineData("ar-SA")]
    public void The_current_culture_changes_nothing(string culture)
    {
        var before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = new(culture);
        try
        {
            var table = Read("TIME,y\n2024-02-01,-1.234\n");
            Assert.Equal([-1.234], table["y"]);
            Assert.Equal([new DateTime(2024, 2, 1)], table.Dates("time"));
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }
}
