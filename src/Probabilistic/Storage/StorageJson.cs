using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic;

/// <summary>
/// The JSON of saved files, generated at build time because file-based apps switch reflection off. The names of the
/// properties of every type reached from here are the file format: one that is renamed keeps its stored name with
/// <see cref="JsonPropertyNameAttribute"/>, and one that is added needs a default that means what older files meant.
/// </summary>
[JsonSerializable(typeof(StateDocument))]
[JsonSerializable(typeof(PosteriorDocument))]
[JsonSerializable(typeof(FitDocument))]
[JsonSerializable(typeof(FilterDocument))]
[JsonSerializable(typeof(PredictionDocument))]
[JsonSerializable(typeof(CheckDocument))]
internal sealed partial class StorageJson : JsonSerializerContext
{
    public static JsonTypeInfo<StateDocument> State => Fresh().StateDocument;

    public static JsonTypeInfo<PosteriorDocument> Posterior => Fresh().PosteriorDocument;

    public static JsonTypeInfo<FitDocument> Fit => Fresh().FitDocument;

    public static JsonTypeInfo<FilterDocument> Filter => Fresh().FilterDocument;

    public static JsonTypeInfo<PredictionDocument> Prediction => Fresh().PredictionDocument;

    public static JsonTypeInfo<CheckDocument> Check => Fresh().CheckDocument;

    // The path converter remembers the layout that it last met, so each document gets its own.
    private static StorageJson Fresh() =>
        new(
            new JsonSerializerOptions
            {
                NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
                PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
                RespectRequiredConstructorParameters = true,
                Converters =
                {
                    new PathConverter(),
                    new JsonStringEnumConverter<ConjugateForm>(),
                    new JsonStringEnumConverter<Execution>(),
                },
            }
        );

    /// <summary>
    /// A path is its values in base 64, after its names and kinds unless they are those of the path before it.
    /// </summary>
    private sealed class PathConverter : JsonConverter<Trajectory>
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
                            new Report(
                                string.Intern(name.GetString()!),
                                Kinds.First(entry => entry.Letter == letter).Kind
                            )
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
                    string.Concat(
                        latest.Reports.Select(report => Kinds.First(entry => entry.Kind == report.Kind).Letter)
                    )
                );
            }

            writer.WriteBase64String("values", MemoryMarshal.AsBytes(value.Values.AsSpan()));
            writer.WriteEndObject();
        }
    }
}
