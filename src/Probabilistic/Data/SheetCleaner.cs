using System.Globalization;
using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Probabilistic.Data;

/// <summary>
/// Copies an .xlsx file without two things that ExcelDataReader reads badly. It visits every cell up to the farthest
/// formatted one, and it parses text that has a date's format in the current culture and time zone.
/// </summary>
internal static class SheetCleaner
{
    private const int MostRows = 1 << 20;

    public static MemoryStream Cleaned(MemoryStream packed, long limit)
    {
        using var source = new ZipArchive(packed, ZipArchiveMode.Read);
        if (!source.Entries.Any(entry => entry.Name.StartsWith("workbook.", StringComparison.OrdinalIgnoreCase)))
            throw new InvalidDataException("The archive holds no workbook. If it holds a table, unpack it first.");
        BoundedStream.Check(source.Entries.Sum(entry => entry.Length), limit);

        var cleaned = new MemoryStream();
        using (var target = new ZipArchive(cleaned, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var entry in source.Entries)
            {
                using var input = entry.Open();
                using var output = target.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                if (IsSheet(entry))
                    CopySheet(input, output);
                else
                    input.CopyTo(output);
            }
        }
        cleaned.Position = 0;
        return cleaned;
    }

    private static bool IsSheet(ZipArchiveEntry entry)
    {
        if (!entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase) || entry.Length == 0)
            return false;
        using var input = entry.Open();
        try
        {
            using var reader = XmlReader.Create(input);
            reader.MoveToContent();
            return reader.LocalName == "worksheet";
        }
        catch (XmlException)
        {
            // It may be a part that is never read.
            return false;
        }
    }

    private static void CopySheet(Stream input, Stream output)
    {
        using var reader = XmlReader.Create(input, new() { CheckCharacters = false });
        using var writer = XmlWriter.Create(
            output,
            new() { CheckCharacters = false, NewLineHandling = NewLineHandling.Entitize }
        );
        reader.MoveToContent();
        XNamespace space = reader.NamespaceURI;
        writer.WriteStartElement("worksheet", space.NamespaceName);
        writer.WriteStartElement("sheetData", space.NamespaceName);
        var number = 0;
        while (!reader.EOF)
        {
            if (!reader.IsStartElement("row", space.NamespaceName))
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
            WriteRow(writer, number, [.. row.Elements(space + "c")]);
        }
        writer.WriteEndDocument();
    }

    private static void WriteRow(XmlWriter writer, int number, List<XElement> cells)
    {
        var extent = cells.FindLastIndex(HasValue) + 1;
        if (extent == 0)
            return;
        writer.WriteStartElement("row", cells[0].Name.NamespaceName);
        writer.WriteAttributeString("r", number.ToString(CultureInfo.InvariantCulture));
        foreach (var cell in cells.Take(extent))
        {
            KeepTextAsWritten(cell);
            cell.WriteTo(writer);
        }
        writer.WriteEndElement();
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
