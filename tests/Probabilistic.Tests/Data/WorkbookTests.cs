using System.IO.Compression;
using static Probabilistic.Tests.Tables;

namespace Probabilistic.Tests;

public class WorkbookTests
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relationships = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private static readonly string River = $"""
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

    private static string Text(string place, string text) =>
        $"""<c r="{place}" t="inlineStr"><is><t>{text}</t></is></c>""";

    private static byte[] Book(params string[] sheets)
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
                $"""<workbook xmlns="{Main}" xmlns:r="{Relationships}"><sheets>{Each(i => $"<sheet name='Sheet{i}' sheetId='{i + 1}' r:id='s{i}'/>")}</sheets></workbook>"""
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
                $"""<styleSheet xmlns="{Main}"><cellXfs><xf numFmtId="0"/><xf numFmtId="14" applyNumberFormat="1"/></cellXfs></styleSheet>"""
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
