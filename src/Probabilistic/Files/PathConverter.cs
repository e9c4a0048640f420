using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Probabilistic.Language;

namespace Probabilistic.Files;

/// <summary>
/// A path is its values in base 64, after its names and kinds unless they are those of the path before it.
/// </summary>
internal sealed class PathConverter : JsonConverter<Trajectory>
{
    private static readonly (ReportKind Kind, char Letter)[] Kinds =
    [
        (ReportKind.Draw, 'D'),
        (ReportKind.Assignment, 'A'),
        (ReportKind.Track, 'T'),
    ];

    private Layout? latest;

    public override Trajectory Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var path = JsonElement.ParseValue(ref reader);
        if (path.TryGetProperty("names", out var names))
            latest = new Layout([
                .. names
                    .EnumerateArray()
                    .Zip(path.GetProperty("kinds").GetString()!, (name, letter) =>
                        new Report(string.Intern(name.GetString()!), Kinds.First(entry => entry.Letter == letter).Kind)
                    ),
            ]);
        return new Trajectory(
            latest ?? throw new JsonException(),
            MemoryMarshal.Cast<byte, double>(path.GetProperty("values").GetBytesFromBase64()).ToArray()
        );
    }

    public override void Write(Utf8JsonWriter writer, Trajectory value, JsonSerializerOptions options)
    {
        writer.WriteStartObject();
        if (latest != value.Layout)
        {
            latest = value.Layout;
            writer.WriteStartArray("names");
            foreach (var report in latest.Reports)
                writer.WriteStringValue(report.Name);
            writer.WriteEndArray();
            writer.WriteString(
                "kinds",
                string.Concat(latest.Reports.Select(report => Kinds.First(entry => entry.Kind == report.Kind).Letter))
            );
        }

        writer.WriteBase64String("values", MemoryMarshal.AsBytes(value.Values.AsSpan()));
        writer.WriteEndObject();
    }
}
