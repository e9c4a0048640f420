using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Probabilistic.Modelling;

namespace Probabilistic.Runs;

/// <summary>
/// A path is its values in base 64, after its names and kinds unless they are those of the path before it.
/// </summary>
internal sealed class PathConverter : JsonConverter<Trajectory>
{
    private static readonly (ReportKind Kind, bool IsAngle, char Letter)[] Kinds =
    [
        (ReportKind.Draw, false, 'D'),
        (ReportKind.Assignment, false, 'A'),
        (ReportKind.Track, false, 'T'),
        (ReportKind.Draw, true, 'd'),
        (ReportKind.Assignment, true, 'a'),
        (ReportKind.Track, true, 't'),
    ];

    private Layout? latest;

    public override Trajectory Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var path = JsonElement.ParseValue(ref reader);
        if (path.TryGetProperty("names", out var names))
            latest = new Layout([
                .. names
                    .EnumerateArray()
                    .Zip(path.GetProperty("kinds").GetString()!, (name, letter) => ReportOf(name.GetString()!, letter)),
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
            writer.WriteString("kinds", string.Concat(latest.Reports.Select(LetterOf)));
        }

        writer.WriteBase64String("values", MemoryMarshal.AsBytes(value.Values.AsSpan()));
        writer.WriteEndObject();
    }

    private static Report ReportOf(string name, char letter)
    {
        var (kind, isAngle, _) = Kinds.First(entry => entry.Letter == letter);
        return new Report(Site.Intern(name), kind, isAngle);
    }

    private static char LetterOf(Report report) =>
        Kinds.First(entry => entry.Kind == report.Kind && entry.IsAngle == report.IsAngle).Letter;
}
