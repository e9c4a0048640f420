using System.IO.Compression;
using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

public class WorkbookTests
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    internal static readonly string River = $"""
        <row r="1">{Text("A1", "A river")}</row>
        <row r="3">{Text("B3", "Day")}{Text("C3", "Flow ")}{Text("D3", "ratio")}</row>
        <row r="4"><c r="B4" s="1"><v>45323</v></c><c r="C4"><v>1.234</v></c><c r="D4"><v>1</v></c></row>
        <row r="6"><c r="B6" s="1"><v>45324.5</v></c><c r="C6" t="e"><v>#N/A</v></c><c r="D6" t="e"><v>#DIV/0!</v></c></row>
        <row r="7"><c r="B7" s="1"><v>45325</v></c>{Text("C7", "2,5")}</row>
        """;

    [Fact]
    public void A_sheet_keeps_its_own_numbers_and_dates_whatever_the_options()
    {
        var table = Read(Book("", River), new() { DecimalMark = ',', DateFormat = "M/d/yyyy" });
        Assert.Equal(["Day", "Flow", "ratio"], table.Names);
        Assert.Equal([1.234, double.NaN, 2.5], table["flow"]);
        Assert.Equal(
            [new DateTime(2024, 2, 1), new DateTime(2024, 2, 2, 12, 0, 0), new DateTime(2024, 2, 3)],
            table.Dates("day")
        );
        Assert.Equal(["1.234", "#N/A", "2,5"], table.Text("flow"));
        AssertRefused(() => table["ratio"], "Row 6", "'ratio'", "#DIV/0!");
    }

    [Fact]
    public void Several_sheets_of_numbers_need_the_option()
    {
        Assert.Equal(1.234, Read(Book($"""<row r="1">{Text("A1", "Notes")}</row>""", River))["flow"][0]);
        var book = Book(River.Replace("1.234", "9"), River);
        AssertRefused(() => Read(book), "Set Sheet", "Sheet0, Sheet1");
        AssertRefused(() => Read(book, new() { Sheet = "other" }), "no sheet 'other'");
        Assert.Equal([1.234, double.NaN, 2.5], Read(book, new() { Sheet = "sheet1" })["flow"]);
    }

    [Fact]
    public void A_damaged_or_oversized_workbook_is_refused()
    {
        AssertRefused(() => Read(Book(River)[..200]), ".xlsx");
        AssertRefused(() => Read(Book("<row>")), ".xlsx");
        AssertRefused(() => Read(Book(River + new string(' ', 20_000)), new() { MaxBytes = 10_000 }), "MaxBytes");
    }

    [Fact]
    public void Iso_dates_keep_their_day_month_and_clock_time()
    {
        var rows = Enumerable
            .Range(4, 3)
            .Select(day => $"""<row><c s="1" t="d"><v>2024-03-0{day}T10:30:00</v></c></row>""");
        var dates = Read(Book($"<row>{Text("A1", "time")}</row>{string.Concat(rows)}")).Dates("time");
        Assert.Equal(
            [new(2024, 3, 4, 10, 30, 0), new(2024, 3, 5, 10, 30, 0), new DateTime(2024, 3, 6, 10, 30, 0)],
            dates
        );
        Assert.All(dates, date => Assert.Equal(DateTimeKind.Unspecified, date!.Value.Kind));
    }

    [Fact]
    public void Text_with_a_date_format_is_not_guessed_at()
    {
        const string cell = """<c s="1" t="inlineStr"><is><t>04/03/2024</t></is></c>""";
        AssertRefused(() => Read(Book($"<row>{Text("A1", "day")}</row><row>{cell}</row>")).Dates("day"), "DateFormat");
    }

    [Fact]
    public void Elapsed_times_are_seconds()
    {
        const string rows =
            """<row><c s="2"><v>0.9583333333333334</v></c></row><row><c s="2"><v>1.041666666666667</v></c></row>""";
        Assert.Equal([23 * 3600, 25 * 3600], Read(Book($"<row>{Text("A1", "t")}</row>{rows}"))["t"]);
    }

    [Theory]
    [InlineData("", 2023, 3, 15)]
    [InlineData("<workbookPr date1904='1'/>", 2027, 3, 16)]
    public void Times_keep_their_stored_values(string settings, int year, int month, int date)
    {
        const double Second = 1.0 / 86_400;
        var day = new DateTime(year, month, date);
        double[] close = [45_000 + 0.0002 * Second, 45_000 + 0.0006 * Second, 45_000 + 0.001 * Second];
        Assert.Equal(
            [day.AddMicroseconds(200), day.AddMicroseconds(600), day.AddMicroseconds(1000)],
            Column(4, close, settings).Dates("t")
        );
        Assert.Equal(close, Column(5, close, settings)["t"]);
        Assert.Equal([day, day.AddHours(6)], Column(3, [45_000, 45_000.25 - 1e-9], settings).Dates("t"));
        Assert.Equal([0, 21_600, 108_000], Column(3, [0, 0.25, 1.25], settings)["t"]);
        Assert.Equal([0, 0.0004], Column(3, [0, 0.0004 * Second], settings)["t"]);
    }

    [Theory]
    [InlineData("", ""), InlineData("", "<v/>"), InlineData("<calcPr fullCalcOnLoad='1'/>", "<v>0</v>")]
    public void A_formula_with_no_saved_value_spoils_only_its_column(string settings, string saved)
    {
        var rows =
            $"<row><c><v>1</v></c><c><f>A2*2</f>{saved}</c></row><row><c><v>5</v></c><c><f>A3*2</f>{saved}</c></row>";
        var table = Read(BookWith(settings, $"<row>{Text("A1", "t")}{Text("B1", "y")}</row>{rows}"));
        Assert.Equal([1, 5], table["t"]);
        AssertRefused(() => table["y"], "Row 2", "formula with no saved value");
    }

    [Fact]
    public void A_formula_may_give_zero_or_empty_text()
    {
        var rows =
            "<row><c><f>0</f><v>0</v></c></row><row><c t='str'><f>B1</f><v/></c></row><row><c><f>2</f><v>2</v></c></row>";
        var book = BookWith("<calcPr fullCalcOnLoad='1'/>", $"<row>{Text("A1", "y")}</row>{rows}");
        Assert.Equal([0, double.NaN, 2], Read(book, new() { KeepBlankRows = true })["y"]);
    }

    [Fact]
    public void Far_cells_that_are_only_formatted_are_no_part_of_the_table()
    {
        var header = $"""<row r="1">{Text("A1", "y")}<c r="XFD1" s="1"/></row>""";
        var rows = header + "<row><c><v>2.5</v></c></row><row><c><v>3.5</v></c></row>";
        Assert.Equal([2.5, 3.5], Read(Book(rows + """<row r="1048576"><c r="A1048576" s="1"/></row>"""))["y"]);
        AssertRefused(() => Read(Book(rows + $"""<row r="1048576">{Text("XFD1048576", "x")}</row>""")), "stray");
    }

    [Fact]
    public void A_sum_without_a_label_is_refused()
    {
        var rows = Enumerable.Range(1, 3).Select(t => $"<row><c><v>{t}</v></c><c><v>{t + 1}.5</v></c></row>");
        var sheet = $"<row>{Text("A1", "t")}{Text("B1", "y")}</row>{string.Concat(rows)}";
        Assert.Equal([2.5, 3.5, 4.5], Read(Packed(Book(sheet)))["y"]);
        AssertRefused(() => Read(Book(sheet + """<row r="6"><c r="B6"><v>10.5</v></c></row>""")), "Row 6", "total");
    }

    [Fact]
    public void An_old_xls_workbook_is_read()
    {
        // Written by xlwt, and packed with gzip: day and flow, a row of units, and two readings.
        const string written = """
H4sIAJdzKWsC/+1YTWgTQRT+Zpt/89sm1VQpoWDV2iLSi5d2q6A9WaqXigqamgjSJpEoSLxYrTkKgifFS6EevMSfgz9YQcGDB6Gi
B0EQEj32JCh4aLO+ebsrScxCA7Wo7LfMm9k338y87Lx987JvFyPluQddFTRgGG2oal64anSCite8CYP6NU02zdpDRbPxT8HroY10
OfEs8MYt91DudwUK7jtekgQ+UzmOsxjLZdOJdcQ+tiEppA1DJAVukyaIOFvVzvIUyw6W95i5wHKENddYDhG3LI5iUR3r22N48RGl
h/uCkPM+5jEfWbMbMbyWXnzputC5TuzNn0lO2x1r1iGoY0Gp6+h2+DEP8r/RdDadl/ch3IEPKBAGMpmBVKqMKPnmPL5rCeCbGYRe
JGz9+uoFSP+jXu+mzWqm91jwvRZ8nwV/gwXfb8EPWPCDFvxQE/0NxQHMQDvJsadINk84dZ9NLmMLHY4wSypZIOrp6dwFqjKDu875
5DHJYTVcF1YDHG78JFO0pGxHOOiE6UEt3/367uDkuHqCNTN8lOoH7lZpCDRcliNocLDmMJaij0fsZHmFZ93M7S6WUXrFqO4djxmN
A7PMucq9vbTOIOO9uq2mvZ3axaVDT7qLX9Qd1C6NVi5GSx/UOfTQg0jReHnNol/0i1s3JZ6qZi2M4PyJZfy3QO1Rwmy/As34ISGs
yHedEGGp38l5hMEXDXyhuFjXwVxpS/TX3EoD97lhTwylVwo6cUyRc0tmWxOm1G3EQ2JuwlKbyeT0RtSvL3OeOIaVdjziYDZSkyj5
YMOGDRs2bNiw8ddCT630ZFYmmk4jWXUb33VWqFTtzyT/LQ4jR9d5+vezH1mq8yi05D+dcApzLrHKMeb3QokJWj2PKUyyHVMt+y8l
96L296x6YHjtXqFW16+2YucfXv8nuHuVdAAWAAA=
""";
        var table = Read(Convert.FromBase64String(written));
        Assert.Equal([new DateTime(2024, 3, 4), new DateTime(2024, 3, 5)], table.Dates("day"));
        Assert.Equal([1.5, 2.5], table["flow"]);
    }

    private static string Text(string place, string text) =>
        $"""<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>""";

    private static Dataset Column(int style, double[] values, string settings = "")
    {
        var rows = values.Select(value => FormattableString.Invariant($"<row><c s='{style}'><v>{value}</v></c></row>"));
        return Read(BookWith(settings, $"<row>{Text("A1", "t")}</row>{string.Concat(rows)}"));
    }

    internal static byte[] Book(params string[] sheets) => BookWith("", sheets);

    private static byte[] BookWith(string settings, params string[] sheets)
    {
        var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(xml);
            }
            string Each(Func<int, string> element) => string.Concat(Enumerable.Range(0, sheets.Length).Select(element));

            Add(
                "xl/workbook.xml",
                $"""<workbook xmlns="{Main}" xmlns:r="{Relationships}">{settings}<sheets>{Each(i => $"<sheet name='Sheet{i}' sheetId='{i + 1}' r:id='s{i}'/>")}</sheets></workbook>"""
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                $"""
                <Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
                {Each(i =>
                    $"<Relationship Id='s{i}' Type='{Relationships}/worksheet' Target='worksheets/sheet{i}.xml'/>"
                )}
                <Relationship Id="styles" Type="{Relationships}/styles" Target="styles.xml"/></Relationships>
                """
            );
            Add(
                "xl/styles.xml",
                $"""<styleSheet xmlns="{Main}"><cellXfs><xf numFmtId="0"/><xf numFmtId="14" applyNumberFormat="1"/><xf numFmtId="46" applyNumberFormat="1"/><xf numFmtId="21"/><xf numFmtId="22"/><xf numFmtId="2"/></cellXfs></styleSheet>"""
            );
            foreach (var (i, rows) in sheets.Index())
                Add(
                    $"xl/worksheets/sheet{i}.xml",
                    $"""<worksheet xmlns="{Main}"><sheetData>{rows}</sheetData></worksheet>"""
                );
        }
        return bytes.ToArray();
    }
}
