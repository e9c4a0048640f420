using System.IO.Compression;
using System.Text;
using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

/// <summary>Finding the table in a text file.</summary>
public class LayoutTests
{
    [Theory]
    [InlineData("year,flow\n1871,1.5\n1872,NA\n1873,-20\n")]
    [InlineData("year,flow\r1871,1.5\r\n1872,\n1873,-2e1")]
    [InlineData("year\tflow\n1871\t1.5\n1872\t\n1873\t-20\n")]
    [InlineData("  year   flow\n  1871 \t 1.5\n  1872    nan\n  1873  -20 \n")]
    [InlineData("year;flow\n1871;1,5\n1872;#N/A\n1873;−20,0\n")]
    [InlineData("year flow\n1871 1,5\n1872 NA\n1873 -20,0\n")]
    [InlineData("sep=:\nyear:flow\n1871:1.5\n1872:\n1873:-20\n")]
    [InlineData("\"year\", \"flow\"\n\"1871\", \"1,5\"\n1872, \"\"\n1873, -20\n")]
    [InlineData(" YEAR ,Flow ,\n1871,1.5,\n1872,,\n1873,-20,\n,,\n\n")]
    [InlineData("A river; its flow\n\nyear,flow\n1871,1.5\n\n1872,\n  \n,\n1873,-20\n")]
    [InlineData("A river, by year\nyear,flow\n1871,1.5\n1872,\n1873,-20\n")]
    [InlineData("A river;\nyear;flow\n1871;1,5\n1872;\n1873;-20\n")]
    [InlineData("Station,Upper\nExported,2024-01-31\n\nyear,flow\n[a],(m3/s)\n1871,1.5\n1872,\n1873,-20\n")]
    [InlineData("River flow\nyear flow\n1871 1.5\n1872 NA\n1873 -20\n")]
    [InlineData("# a,\"note\nyear,flow\n1871,1.5\n# 1871,9\n#checked\n1872,\n1873,-20\n")]
    [InlineData("# by a script\n# year flow\n1871 1.5\n1872 nan\n1873 -20\n")]
    public void Every_form_gives_the_clean_table(string text)
    {
        var table = Read(text);
        Assert.Equal(["year", "flow"], table.Names, StringComparer.OrdinalIgnoreCase);
        Assert.Equal([1871, 1872, 1873], table["year"]);
        Assert.Equal([1.5, double.NaN, -20], table["flow"]);
    }

    [Theory]
    [InlineData("flow rate\n1.5\nNA\n2\n\n\n")]
    [InlineData("Flow_Rate\n1,5\n\"\"\n2,0\n")]
    [InlineData("A title\nflow rate\n1.5\n#N/A\n2\n")]
    [InlineData("flow rate,site\n1.5,a\n#N/A,b\n2,c\n")]
    [InlineData("site,flow rate\n5\" pipe,1.5\n\"two\nlines\",\n6\" pipe,2\n")]
    [InlineData(",flow rate\n0,1.5\n1,\n2,2\n")]
    [InlineData("My data\ntime,flow rate\n2024-01-01 10:00,1.5\n2024-01-01 11:00,\n2024-01-01 12:00,2\n")]
    [InlineData("flow rate,tags\n1.5,a;b\n,c;d\n2,e;f\n")]
    public void No_row_is_lost_or_split_wrongly(string text) =>
        Assert.Equal([1.5, double.NaN, 2], Read(text)["flow rate"]);

    [Theory]
    [InlineData("y\n1\n\n3\n")]
    [InlineData("y,u\n1,5\n,\n3,4\n1,2\n")]
    public void A_blank_row_that_may_be_an_observation_needs_the_option(string text)
    {
        AssertRefused(() => Read(text), "Row 3", "'y'", "KeepBlankRows");
        Assert.Equal([1, double.NaN, 3], Read(text, new() { KeepBlankRows = true })["y"][..3]);
        Assert.Equal([1, 3], Read(text, new() { KeepBlankRows = false })["y"][..2]);
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("1,2\n3,4\n", "Row 1", "HeaderRow")]
    [InlineData("t,y\n1,2\n2,3,5\n3,4\n", "Row 3", "column 3", "'5'", "Separator")]
    [InlineData("t y\n1 2\n2\n3 4\n", "Row 3", "'y'", "NA")]
    [InlineData("t,y\n1,2\n2,\"3\n3,4\n", "Row 3", "quote")]
    [InlineData("t,y\n1,2\n#2,3\n3,4\n", "Row 3", "'#2'", "comment")]
    [InlineData("site,y\na,2\nb,3\nTotal,5\n", "Row 4", "'Total'")]
    [InlineData("site,y\na,2\nb,3\n\nAll,5\n", "Row 5", "KeepTotals")]
    [InlineData("site,y\na,12\nb,3\nAll,15\n", "Row 4", "KeepTotals")]
    [InlineData("t,y\n1,10\n2,12\nYhteensä,22\n3,5\n", "Row 4", "KeepTotals")]
    [InlineData("t,y\n1,2\n2,3\nSource: a survey,\n", "Row 4", "note")]
    public void What_does_not_fit_is_refused(string text, params string[] parts) =>
        AssertRefused(() => Read(text), parts);

    [Theory]
    [InlineData("month,y\nJan,10\nFeb,12\nSubtotal,5\nMar,11\n", "Row 4")]
    [InlineData("month,y\nJan,10\nFeb,12\nQ1 total,22\nApr,14\nMay,9\nQ2 total,23\nJul,11\n", "Row 4")]
    [InlineData("year,month,y\n2020,Jan,10\n2020,Feb,12\n2020,Total,22\n2021,Jan,11\n", "Row 4")]
    [InlineData("t,y\n1,1.5\n2,2.5\n3,5\nMean,3\n4,11\n", "Row 5")]
    [InlineData("t,y\n1,1.5\n2,2.5\n,4\n3,11\n", "Row 4")]
    [InlineData("y,month\n10,Jan\n12,Feb\n22,Q1 total\n11,Apr\n", "Row 4")]
    [InlineData(
        "id,site,year,month,y\n1,4,2020,Jan,10\n1,4,2020,Feb,12\n1,4,2020,Total,22\n1,4,2021,Jan,11\n",
        "Row 4"
    )]
    public void Subtotals_are_refused_unless_they_are_wanted(string text, string row)
    {
        AssertRefused(() => Read(text), row, "KeepTotals");
        Assert.Equal(11, Read(text, new() { KeepTotals = true })["y"][^1]);
    }

    [Fact]
    public void A_label_is_no_total_unless_its_numbers_add_up() =>
        Assert.Equal([1, 2, 7, 4], Read("what,y\nnitrate,1\nammonia,2\nsubtotal resection,7\nzinc,4\n")["y"]);

    [Theory]
    [InlineData("TABLE NO. 1\nID T y Z\n1 0 2 0\n1 1 3 0\nTABLE NO. 2\nID T y Z\n2 0 9 0\n")]
    [InlineData("t,y\ns,m\n1,2\n2,3\n\nt,y\ns,m\n3,9\n")]
    [InlineData("Page 9\n\nt,y\n1,2\n2,3\nPage 10\n\nt,y\n3,9\n")]
    [InlineData("\uFEFFt,y\n1,2\n2,3\n\uFEFFt,y\n3,9\n")]
    public void A_header_that_comes_again_is_skipped(string text) => Assert.Equal([2, 3, 9], Read(text)["y"]);

    [Theory]
    [InlineData("[{\"t\":0,\"y\":1.5},{\"t\":1,\"y\":NaN}]", "JSON")]
    [InlineData("{\"t\":0,\"y\":1.5}\n{\"t\":1,\"y\":1.7}\n", "JSON lines")]
    [InlineData("[\n  1.5,\n  1.7\n]\n", "JSON")]
    [InlineData("[[0,1.5],[1,1.7]]", "JSON")]
    [InlineData("<!DOCTYPE html>\n<html>Not found</html>\n", "HTML")]
    [InlineData("PAR1\u0015\u0004\u0015\0PAR1", "Parquet")]
    [InlineData("# name: u\n# type: matrix\n 1 2\n 3 4\n\n# name: y\n# type: matrix\n 5 6\n", "Octave")]
    [InlineData("# name: u\n# type: matrix\n# ndims: 3\n 1 1 2\n 3\n 4\n", "Octave")]
    [InlineData("# name: u\n# type: double_range\n# base, limit, increment\n1 5 1\n", "Octave")]
    public void Other_formats_are_named(string text, string format)
    {
        AssertRefused(() => Read(text), format);
        AssertRefused(() => Read(text, new() { HeaderRow = 0 }), format);
    }

    [Fact]
    public void A_table_may_follow_a_line_of_JSON() => Assert.Equal([2, 3], Read("{\"run\": 1}\nt,y\n1,2\n2,3\n")["y"]);

    [Fact]
    public void Options_override_the_layout()
    {
        Assert.Equal([2, 4], Read("1,2\n3,4\n", new() { HeaderRow = 0 })["column 2"]);
        Assert.Equal([2], Read("a,b\n2020,2021\n1,2\n", new() { HeaderRow = 2 })["2021"]);
        Assert.Equal([1.5], Read("flow, mean\n1,5\n", new() { Separator = ';' })["flow, mean"]);
        AssertRefused(() => Read("a\n1\n", new() { HeaderRow = 9 }), "HeaderRow is 9");
    }

    [Fact]
    public void An_exact_name_wins_and_a_shared_one_is_refused()
    {
        var table = Read("t,T,y,y\n1,2,3,4\n");
        Assert.Equal([2], table["T"]);
        AssertRefused(() => table["y"], "columns 3 and 4");
        Assert.Contains(
            "t, T",
            Assert.Throws<KeyNotFoundException>(() => table["u"]).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("utf-8"), InlineData("utf-16"), InlineData("utf-16BE"), InlineData("utf-32")]
    public void Unicode_needs_a_byte_order_mark_or_the_option_unless_it_is_UTF_8(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        var bytes = encoding.GetBytes("débit\tsite\r\n1,5\tZu\u0308rich\r\n");
        Assert.Equal(["Zürich"], Read([.. encoding.Preamble, .. bytes]).Text("site"));
        Assert.Equal([1.5], Read(bytes, name == "utf-8" ? null : new() { Encoding = encoding })["DÉBIT"]);
        if (name != "utf-8")
            AssertRefused(() => Read(bytes), "Encoding");
    }

    [Fact]
    public void A_code_page_is_asked_for_only_where_it_matters()
    {
        var bytes = Encoding.Latin1.GetBytes("Données\nsite;débit;y\nZürich;1,5;2\n");
        Assert.Equal([2], Read(bytes)["y"]);
        AssertRefused(() => Read(bytes).Text("site"), "Row 3", "'site'", "Z?rich", "Encoding");
        AssertRefused(() => Read(bytes)["débit"], "Row 2", "column 2", "Encoding");
        AssertRefused(() => Read(bytes).Names, "Encoding");
        Assert.Equal(
            ["site", "débit", "y"],
            Read(bytes, new() { Encoding = CodePagesEncodingProvider.Instance.GetEncoding(1252) }).Names
        );
    }

    [Fact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        using var stream = new MemoryStream(new byte[101]);
        AssertRefused(() => Dataset.Read(stream, new() { MaxBytes = 100 }), "101", "MaxBytes");
        Assert.Equal(0, stream.Position);
    }

    [Fact]
    public void A_long_stream_that_cannot_seek_is_read_up_to_the_limit()
    {
        double[] values = [.. Enumerable.Range(0, 20_000).Select(value => (double)value)];
        var packed = new MemoryStream();
        using (var writer = new StreamWriter(new GZipStream(packed, CompressionLevel.Fastest)))
            writer.Write("y\n" + string.Join('\n', values));
        Stream Unpacked() => new GZipStream(new MemoryStream(packed.ToArray()), CompressionMode.Decompress);
        Assert.Equal(values, Dataset.Read(Unpacked())["y"]);
        AssertRefused(() => Dataset.Read(Unpacked(), new() { MaxBytes = 50_000 }), "MaxBytes");
    }
}
