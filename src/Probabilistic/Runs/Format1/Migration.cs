using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic.Runs;

/// <summary>Reads the kinds of file that differ between the formats, and gives each in format 2.</summary>
internal static class Migration
{
    public static StateDocument ReadState(string path) =>
        Read(path, Archive.State, DocumentJson.Fresh().StateDocument, json => json.Format1State, old => old.Migrate());

    public static PosteriorDocument ReadPosterior(string path, string kind) =>
        Read(path, kind, DocumentJson.Fresh().PosteriorDocument, json => json.Format1Posterior, old => old.Migrate());

    public static FitDocument ReadFit(string path, string kind) =>
        Read(path, kind, DocumentJson.Fresh().FitDocument, json => json.Format1Fit, old => old.Migrate());

    private static TDocument Read<TDocument, TOld>(
        string path,
        string kind,
        JsonTypeInfo<TDocument> type,
        Func<Format1Json, JsonTypeInfo<TOld>> oldType,
        Func<TOld, TDocument> migrate
    )
    {
        using var body = Archive.Open(path, kind);
        return body.Version == 1
            ? body.Read(oldType(new Format1Json(JsonFormat.NewOptions())), migrate)
            : body.Read(type);
    }
}

[JsonSerializable(typeof(Format1State))]
[JsonSerializable(typeof(Format1Posterior))]
[JsonSerializable(typeof(Format1Fit))]
internal sealed partial class Format1Json : JsonSerializerContext;
