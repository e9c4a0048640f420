using System.Globalization;
using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Probabilistic.InputOutput;

/// <summary>
/// Copies an .xlsx file without what ExcelDataReader reads badly. It visits every cell up to the farthest formatted
/// one, parses text that has a date's format in the current culture and time zone, takes a formula with no value for an
/// empty cell, and rounds dates to milliseconds.
/// </summary>
internal sealed class SheetCleaner
{
    /// <summary>Precedes a number that is passed on as text, so that its digits are kept if it is a date.</summary>
    public const char Unrounded = '\u0002';

    private const int MostRows = 1 << 20;
    private const double HalfSecond = 0.5 / 86_400;
    private const double LastDay = 2_958_465;

    private bool recalculatesOnLoad;

    /// <summary>Whether the workbook counts its days from 1904.</summary>
    public bool IsFrom1904 { get; private set; }

    public MemoryStream Cleaned(MemoryStream packed, long limit)
    {
        using var source = new ZipArchive(packed, ZipArchiveMode.Read);
        if (!source.Entries.Any(entry => entry.Name.StartsWith("workbook.", StringComparison.OrdinalIgnoreCase)))
            throw new InvalidDataException("The archive holds no workbook. If it holds a table, unpack it first.");
        BoundedStream.Check(source.Entries.Sum(entry => entry.Length), limit);
        if (source.Entries.FirstOrDefault(entry => entry.Name == "workbook.xml") is { } book)
            ReadSettings(book);

        var cleaned = new MemoryStream();
        using (var target = new ZipArchive(cleaned, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var entry in source.Entries)
            {
                using var input = entry.Open();
                using var output = target.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                if (SheetNamespace(entry) is { } space)
                    CopySheet(entry, space, output);
                else
                    input.CopyTo(output);
            }
        }
        cleaned.Position = 0;
        return cleaned;
    }

    /// <summary>Null for a part that is not a sheet.</summary>
    private static string? SheetNamespace(ZipArchiveEntry entry)
    {
        if (!entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) || entry.Length == 0)
            return null;
        using var input = entry.Open();
        try
        {
            using var reader = XmlReader.Create(input);
            reader.MoveToContent();
            return reader.LocalName == "worksheet" ? reader.NamespaceURI : null;
        }
        catch (XmlException)
        {
            // It may be a part that is never read.
            return null;
        }
    }

    private void ReadSettings(ZipArchiveEntry book)
    {
        using var input = book.Open();
        var settings = XElement.Load(input).Elements().Attributes().Where(flag => flag.Value is "1" or "true").ToList();
        IsFrom1904 = settings.Exists(flag => flag.Name == "date1904");
        recalculatesOnLoad = settings.Exists(flag => flag.Name == "fullCalcOnLoad");
    }

    private void CopySheet(ZipArchiveEntry sheet, string space, Stream output)
    {
        // XlsxWriter saves 0 for every formula, and leaves the sums to the program that opens the file.
        var hasDummyZeros =
            recalculatesOnLoad
            && Rows(sheet)
                .Elements()
                .All(cell => Part(cell, "f") is null || Part(cell, "v")?.Value is null or "" or "0");
        using var writer = XmlWriter.Create(
            output,
            new() { CheckCharacters = false, NewLineHandling = NewLineHandling.Entitize }
        );
        writer.WriteStartElement("worksheet", space);
        writer.WriteStartElement("sheetData", space);
        XElement? previous = null;
        foreach (var row in Rows(sheet))
        {
            List<XElement> cells = [.. row.Elements(row.Name.Namespace + "c")];
            foreach (var cell in cells)
            {
                MarkUncalculated(cell, hasDummyZeros);
                KeepTextAsWritten(cell);
            }
            row.ReplaceNodes(cells.Take(cells.FindLastIndex(HasValue) + 1));
            if (!row.HasElements)
                continue;
            if (previous is not null)
                KeepDigitsOfCloseTimes(previous, row);
            previous?.WriteTo(writer);
            previous = row;
        }
        previous?.WriteTo(writer);
        writer.WriteEndDocument();
    }

    /// <summary>Each has its number, and no other attribute.</summary>
    private static IEnumerable<XElement> Rows(ZipArchiveEntry sheet)
    {
        using var input = sheet.Open();
        using var reader = XmlReader.Create(input, new() { CheckCharacters = false });
        reader.MoveToContent();
        var space = reader.NamespaceURI;
        var number = 0;
        while (!reader.EOF)
        {
            if (!reader.IsStartElement("row", space))
            {
                reader.Read();
                continue;
            }
            var row = (XElement)XNode.ReadFrom(reader);
            number = int.TryParse(row.Attribute("r")?.Value, CultureInfo.InvariantCulture, out var given)
                ? given
                : number + 1;
            if (number is < 1 or > MostRows)
                throw new InvalidDataException(Invariant($"A sheet cannot have a row {number}."));
            row.ReplaceAttributes(new XAttribute("r", number));
            yield return row;
        }
    }

    private static XElement? Part(XElement cell, string name) => cell.Element(cell.Name.Namespace + name);

    private static void MarkUncalculated(XElement cell, bool hasDummyZeros)
    {
        if (Part(cell, "f") is null || Part(cell, "is") is not null)
            return;
        var saved = Part(cell, "v")?.Value;
        var isEmptyText = saved == "" && cell.Attribute("t")?.Value == "str";
        if (isEmptyText || (saved is not (null or "") && !hasDummyZeros))
            return;
        cell.SetAttributeValue("t", "str");
        cell.SetElementValue(cell.Name.Namespace + "v", Cell.Uncalculated);
    }

    /// <summary>Times that lie further apart are better rounded, since a series that is filled down drifts.</summary>
    private static void KeepDigitsOfCloseTimes(XElement upper, XElement lower)
    {
        foreach (var (one, other) in upper.Elements().Zip(lower.Elements()))
        {
            if (Days(one) is not { } first || Days(other) is not { } second)
                continue;
            if (first == second || Math.Abs(first - second) > HalfSecond)
                continue;
            foreach (var (cell, days) in new[] { (one, first), (other, second) })
            {
                cell.SetAttributeValue("t", "str");
                cell.SetElementValue(cell.Name.Namespace + "v", Invariant($"_x{(int)Unrounded:X4}_{days}"));
                cell.AddAnnotation(new StrongBox<double>(days));
            }
        }
    }

    /// <summary>The number in a cell that has a format, if it could be a date.</summary>
    private static double? Days(XElement cell)
    {
        if (cell.Attribute("s") is null || cell.Attribute("t")?.Value is not (null or "n"))
            return cell.Annotation<StrongBox<double>>()?.Value;
        var isNumber = double.TryParse(
            Part(cell, "v")?.Value,
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var days
        );
        return isNumber && days is >= 0 and < LastDay ? days : null;
    }

    private static bool HasValue(XElement cell) =>
        cell.Elements()
            .Where(part => part.Name.LocalName is "v" or "is")
            .DescendantNodes()
            .Any(node => node is XText text && !string.IsNullOrWhiteSpace(text.Value));

    private static void KeepTextAsWritten(XElement cell)
    {
        var type = cell.Attribute("t")?.Value;
        if (type is "str" or "inlineStr")
            cell.SetAttributeValue("s", null);

        // An ISO duration, which starts with P, is read rightly.
        if (type == "d" && cell.Element(cell.Name.Namespace + "v") is { Value: [>= '0' and <= '9', ..] } date)
        {
            cell.SetAttributeValue("s", null);
            cell.SetAttributeValue("t", "str");
            date.Value = Invariant($"_x{(int)Cell.Typed:X4}_{date.Value}");
        }
    }
}
