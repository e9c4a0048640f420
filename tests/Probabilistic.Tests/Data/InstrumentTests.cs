using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

/// <summary>Files as instruments, agencies and other programs write them.</summary>
public class InstrumentTests
{
    private const string Toa5 = """
        "TOA5","Site","CR1000","1","Std","CPU:p.CR1","1","Hourly"
        "TIMESTAMP","RECORD","AirT_Avg","Ratio"
        "TS","RN","Deg C",""
        "","","Avg",""
        "2024-01-05 01:00:00",0,3.5,0.25
        "2024-01-05 02:00:00",1,"NAN",0.26
        "2024-01-05 03:00:00",2,3.1,0.27
        """;

    private const string LabView =
        "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/01/05\n***End_of_Header***\t\n\t\n"
        + "Channels\t2\t\t\nSamples\t3\t3\t\nY_Unit_Label\tVolts\tVolts\t\nX_Dimension\tTime\tTime\t\n"
        + "Delta_X\t0.01\t0.01\t\n***End_of_Header***\t\t\t\nX_Value\tForce\tSpeed\tComment\n";

    [Theory]
    [InlineData(",", "time,level,ratio\ns,m,1")]
    [InlineData(",", "time,level,ratio\ns,-,1e-3")]
    [InlineData(",", "time,level,ratio\n,m,")]
    [InlineData(",", "time,level,ratio\n,-,-")]
    [InlineData(",", "time,level,ratio\n-,-,-")]
    [InlineData(",", "time,level,ratio\n(s),(1/s),(1)")]
    [InlineData(",", "time,level,ratio\n\nms,mV,%\n")]
    [InlineData(",", "time,level,ratio\ntick,furlong,share")]
    [InlineData(",", "time,level,ratio\ns,V,\n,upper probe,of the two")]
    [InlineData(",", "Model,X\nProbe,a,b\nLabel,\ntime,level,ratio")]
    [InlineData("\t", "# agency\ntime\tlevel\tratio\n5s\t14n\t14n")]
    [InlineData(" ", "time level ratio\ns m m3/s")]
    [InlineData(" ", "time level ratio\nh OD600 brix")]
    [InlineData(" ", "time level ratio\n  degC days")]
    [InlineData(" ", "time level ratio\n---- ----- -----")]
    [InlineData(" ", "# time level ratio\ns m 1")]
    [InlineData(" ", "#time level ratio\n#yr degT m/s")]
    [InlineData(" ", "# a note\n# Columns: time level ratio\n#\n")]
    public void Units_and_details_are_neither_names_nor_readings(string separator, string top)
    {
        var table = Read(top + "\n0,0.51,0.25\n1,0.52,0.27\n2,0.53,0.21\n".Replace(",", separator));
        Assert.Equal(["time", "level", "ratio"], table.Names);
        Assert.Equal([0, 1, 2], table["time"]);
        Assert.Equal([0.25, 0.27, 0.21], table["ratio"]);
    }

    [Theory]
    [InlineData("site,flow,y\n,m3/s,1\nA,5,2\nB,6,3\n")]
    [InlineData("Flu data\nday y\n1 2\n2 3\n")]
    [InlineData("Station,Upper\nyear,y\n1871,2\n1872,3\n")]
    [InlineData("t,y\nbaseline,2\n1,3\n")]
    [InlineData("X,y,Start,Increment,\nSequence,Volt,-6e-3,1e-5,\n0,2,\n1,3,\n")]
    public void The_data_start_at_their_first_row(string text) => Assert.Equal([2, 3], Read(text)["y"]);

    [Theory]
    [InlineData("depth,y\nfathom,furlong\n0,2\n1,3\n", 1)]
    [InlineData("Details,Values\ntown,pop\nA,2\nB,3\n", 2)]
    [InlineData("Record Length,Analog:2\nInterval,CH1:1e-6\nSource,y\nSecond,Volt\n0,2\n1,3\n", 3)]
    [InlineData("Year,2024\n\nregion,y\nNorth,2\nSouth,3\n", 3)]
    [InlineData("Cases by year,\nRegion,2019\nNorth,2\nSouth,3\n", 2)]
    public void A_header_in_doubt_needs_the_option(string text, int row)
    {
        AssertRefused(() => Read(text), "Set HeaderRow");
        Assert.Equal([2, 3], Read(text, new() { HeaderRow = row })["column 2"]);
    }

    [Theory]
    [InlineData("u,y\n-,-\n6,2\n5,3\n")]
    [InlineData("n,level,y\n1,mm,1\n1,5,2\n2,6,3\n")]
    [InlineData("t,y\n1,m\n2,2\n3,3\n")]
    [InlineData("y\nm\n2\n3\n")]
    public void A_first_row_that_may_be_units_or_data_needs_the_option(string text)
    {
        AssertRefused(() => Read(text)["y"], "Row 2", "FirstDataRow");
        Assert.Equal([2, 3], Read(text, new() { FirstDataRow = 3 })["y"]);
    }

    [Theory]
    [InlineData("region,cases\nNorth,x\n\nSouth,c\nEast,5\nWest,7\n", "x c 5 7")]
    [InlineData("site cases\nA trace\nB ND\nC 5\nD 7\n", "trace ND 5 7")]
    public void Flagged_first_rows_are_not_taken_for_names_or_units(string text, string cells)
    {
        AssertRefused(() => Read(text), "HeaderRow = 1");
        Assert.Equal(cells.Split(' '), Read(text, new() { HeaderRow = 1 }).Text("cases"));
    }

    [Theory]
    [InlineData("time water level flow")]
    [InlineData("time\u00A0level\u00A0flow")]
    public void Units_do_not_stand_in_for_names_that_cannot_be_told_apart(string names)
    {
        var text = names + "\ns m m3/s\n0 0.51 10.5\n1 0.52 11.5\n";
        AssertRefused(() => Read(text), "HeaderRow = 0 and FirstDataRow = 3");
        Assert.Equal([10.5, 11.5], Read(text, new() { HeaderRow = 0, FirstDataRow = 3 })["column 3"]);
    }

    [Fact]
    public void A_first_row_of_dashes_and_blanks_is_not_guessed_to_be_data()
    {
        const string Text = "u,y\n,-\n5,2\n6,3\n";
        AssertRefused(() => Read(Text), "FirstDataRow = 3");
        Assert.Equal([double.NaN, 2, 3], Read(Text, new() { MissingMarkers = ["-"] })["y"]);
    }

    [Theory]
    [InlineData("NaN"), InlineData("n/a"), InlineData("")]
    public void A_first_labelled_row_may_be_missing(string marker) =>
        Assert.Equal([double.NaN, 2, 3], Read($"town,y\nA,{marker}\nB,2\nC,3\n")["y"]);

    [Fact]
    public void A_ratios_unit_is_not_guessed_to_be_a_reading() =>
        AssertRefused(() => Read("site,ratio\n,1\nA,5\nB,6\n"), "FirstDataRow = 3");

    [Fact]
    public void A_logger_with_four_rows_of_header_gives_its_readings()
    {
        var table = Read(Toa5);
        Assert.Equal([0.25, 0.26, 0.27], table["Ratio"]);
        Assert.Equal([3.5, double.NaN, 3.1], table["AirT_Avg"]);
        Assert.Equal([1, 2, 3], table.Dates("TIMESTAMP").Select(time => time!.Value.Hour));
        Assert.Equal([0, 1, 2], Read(Toa5.Replace("\"Avg\"", "\"\""))["RECORD"]);
    }

    [Fact]
    public void Any_column_is_reached_by_its_place()
    {
        var scope = Read("x-axis,1,2\nsecond,Volt,Volt\n-1.0E-03,+1.0E-01,+2.0E-01\n+0.0E+00,+1.1E-01,+2.1E-01\n");
        Assert.Equal([0.1, 0.11], scope["1"]);
        Assert.Equal([0.2, 0.21], scope["column 3"]);

        var repeated = Read("second,Volt,Volt\n0,1,2\n");
        AssertRefused(() => repeated["Volt"], "\"column 2\"");
        Assert.Equal([2], repeated["column 3"]);
        Assert.Throws<KeyNotFoundException>(() => repeated["column 4"]);
    }

    [Theory]
    [InlineData("0.00\t0.91\t1.20\n0.01\t0.53\t1.21\n0.02\t0.61\t1.22\n")]
    [InlineData("0,00\t0,91\t1,20\tstart\n0,01\t0,53\t1,21\n0,02\t0,61\t1,22\tstop\n")]
    [InlineData("\t0.91\t1.20\n\t0.53\t1.21\n\t0.61\t1.22\n")]
    public void Rows_may_leave_off_a_column_of_comments(string rows) =>
        Assert.Equal([0.91, 0.53, 0.61], Read(LabView + rows)["Force"]);

    [Theory]
    [InlineData("t,y,z\n1,2,3\n2,3\n3,4,5\n")]
    [InlineData("t,y,note\n1,2,a\n2,3,b\n3,4\n")]
    [InlineData("t,flow, mean,y\n1,2,3\n2,3,4\n")]
    public void A_row_that_may_have_lost_a_cell_is_refused(string text) => AssertRefused(() => Read(text), "ends with");

    [Theory]
    [InlineData("# Readings from the weir\n# flow and level\n#   day   level    flow rate\n1 0.51 10.5\n2 0.52 11.5\n")]
    [InlineData("# flow and level\n1 0.51 10.5\n2 0.52 11.5\n")]
    [InlineData("# Upper weir readings\n1 0.51 10.5\n2 0.52 11.5\n")]
    [InlineData("# type: matrix\n# columns: 2\n 1 0.51\n 2 0.52\n")]
    [InlineData("0.000000000000000000e+00 5.1e-01\n1.000000000000000000e+00 5.2e-01\n")]
    [InlineData("nan 0.51\n1.0 0.52\n")]
    [InlineData("1,5 0,51\n2,5 0,52\n")]
    [InlineData("0.5,0.51\n1.5,0.52\n")]
    [InlineData("North,0.51\nSouth,0.52\n")]
    public void A_table_without_names_is_refused_with_advice_that_works(string text)
    {
        AssertRefused(() => Read(text), "HeaderRow = 0");
        Assert.Equal([0.51, 0.52], Read(text, new() { HeaderRow = 0 })["column 2"]);
    }

    [Theory]
    [InlineData("Results\n1 2\n3 4\n")]
    [InlineData("Results of the run,\n1,2\n3,4\n")]
    [InlineData("My data\n2024-01-01 10:00,2\n2024-01-01 11:00,4\n")]
    public void A_title_is_not_the_header_of_several_columns(string text)
    {
        AssertRefused(() => Read(text), "HeaderRow = 0 and FirstDataRow = 2");
        Assert.Equal([2, 4], Read(text, new() { HeaderRow = 0, FirstDataRow = 2 })["column 2"]);
    }

    [Theory]
    [InlineData(
        "week,cases\n2024-W51,<5\n2024-W52,<5\n\n2025-W01,<5\n2025-W02,15\n2025-W03,21\n2025-W04,18\n",
        "<5 <5 <5 15 21 18"
    )]
    [InlineData("region,cases\nNorth,<5\n\nSouth,suppressed\nEast,5\nWest,7\n", "<5 suppressed 5 7")]
    [InlineData("region,cases\nNorth,1-4\n\nSouth,2-4\nEast,5\nWest,7\n", "1-4 2-4 5 7")]
    [InlineData("region,cases\nNorth,[c]\nEast,5\nWest,7\n", "[c] 5 7")]
    [InlineData("cases\nND\n5\n7\n", "ND 5 7")]
    [InlineData("cases,deaths\nM,M\n5,1\n7,M\n", "M 5 7")]
    public void A_withheld_count_is_data_but_not_a_number(string text, string cells)
    {
        var table = Read(text);
        Assert.Equal(cells.Split(' '), table.Text("cases"));
        AssertRefused(() => table["cases"], "Row 2", "not a number");
    }

    [Theory]
    [InlineData("Region,2019,2020,2021\nNorth,0,1,3\nSouth,2,2,5\n", "Region|2019|2020|2021")]
    [InlineData(
        "Cases by year,,,\nSource: survey,,,\nRegion,2019,2020,2021\nNorth,0,1,3\nSouth,2,2,5\n",
        "Region|2019|2020|2021"
    )]
    [InlineData("Sector 2021 2020\nNorth 0 1\nSouth 2 2\n", "Sector|2021|2020")]
    [InlineData("Place,2020-01,2020-02\nA,0,1\nB,2,3\n", "Place|2020-01|2020-02")]
    [InlineData("region,<5,5-14\nNorth,0,1\nSouth,2,3\n", "region|<5|5-14")]
    [InlineData(",0,1\n0,0,0.6\n1,2,0.8\n", "column 1|0|1")]
    public void Names_can_be_years_dates_or_numbers(string text, string names)
    {
        var table = Read(text);
        Assert.Equal(names.Split('|'), table.Names);
        Assert.Equal([0, 2], table[table.Names[1]]);
    }

    [Theory]
    [InlineData("\"flow\" \"level\"\n\"1\" 10.5 0.51\n\"2\" 11.5 0.52\n\"3\" 12.5 0.53\n")]
    [InlineData("\"flow\"\n\"7\" 10.5\n\"8\" 11.5\n\"12\" 12.5\n")]
    [InlineData("\"site\";\"flow\"\n\"a\";\"x\";10,5\n\"b\";\"y\";11,5\n\"c\";\"z\";12,5\n")]
    public void The_row_names_of_R_do_not_shift_the_columns(string text) =>
        Assert.Equal([10.5, 11.5, 12.5], Read(text)["flow"]);

    [Theory]
    [InlineData("t,y\n1,2.5,0.1\n2,3.5,0.1\n")]
    [InlineData("flow\tlevel\n1\t10.5\t0.51\n2\t11.5\t0.52\n3\t12.5\t0.53\n")]
    public void A_header_that_may_lack_its_last_name_is_not_shifted(string text) =>
        AssertRefused(() => Read(text), "HeaderRow = 0 and FirstDataRow = 2");

    [Theory]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,4.5\n,10.5\n")]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,7.5\n,4.5\n")]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,4.5\n\n,1\n")]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,4.5\n6,10.5\n")]
    [InlineData("y\n2.5\n3.5\n4.5\n10.5\n")]
    public void A_total_without_a_label_is_refused(string text) => AssertRefused(() => Read(text), "total");

    [Theory]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,4.5\n,7\n", 7)]
    [InlineData("t,y\n1,2.5\n2,3.5\n3,4.5\n4,10.5\n", 10.5)]
    [InlineData("y\n1\n1\n1\n3\n", 3)]
    public void A_last_reading_is_not_taken_for_a_total(string text, double last) =>
        Assert.Equal(last, Read(text)["y"][3]);

    [Fact]
    public void The_first_row_of_data_can_be_given()
    {
        const string text = "time,level,ratio\ntick,furlong,1\n0,5,3\n1,6,4\n";
        AssertRefused(() => Read(text), "Row 2", "FirstDataRow = 3");
        Assert.Equal([3, 4], Read(text, new() { FirstDataRow = 3 })["ratio"]);
        Assert.Equal([1, 3, 4], Read(text, new() { FirstDataRow = 2 })["ratio"]);
        Assert.Equal([4], Read(text, new() { HeaderRow = 1, FirstDataRow = 4 })["ratio"]);
        AssertRefused(() => Read(text, new() { FirstDataRow = 5 }), "FirstDataRow is 5");
        Assert.Throws<ArgumentException>(() => Read(text, new() { HeaderRow = 2, FirstDataRow = 2 }));

        var rows = string.Concat(Enumerable.Range(2, 1500).Select(row => $"{row};0,5\n"));
        Assert.Equal([1500, 1501], Read("row;y\n" + rows, new() { FirstDataRow = 1500 })["row"]);
    }

    [Theory]
    [InlineData("2024-01-05 10:00:00.123456789", 1_234_567)]
    [InlineData("2024-01-05 10:00:00+00", 0)]
    [InlineData("2024-01-05T07:00-03", 0)]
    [InlineData("2024-01-05 15:30:00,500000000 +0530", 5_000_000)]
    [InlineData("2024-01-05 10:00:00 UTC", 0)]
    [InlineData("20240105T100000Z", 0)]
    public void Times_are_read_as_databases_and_loggers_write_them(string time, long ticks) =>
        Assert.Equal([new DateTime(2024, 1, 5, 10, 0, 0).AddTicks(ticks)], Read($"time;x\n{time};1\n").Dates("time"));

    [Fact]
    public void Elapsed_times_are_seconds_where_their_unit_is_plain()
    {
        var table = Read("t,lap\n23:00:00,12:30\n25:00:00.5,12:31\n");
        Assert.Equal([82_800, 90_000.5], table["t"]);
        AssertRefused(() => table.Dates("t"), "seconds");
        AssertRefused(() => table["lap"], "Text", "H:mm");
    }
}
