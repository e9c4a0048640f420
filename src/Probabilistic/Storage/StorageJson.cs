using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Files;

namespace Probabilistic.Storage;

/// <summary>The <see cref="JsonFormat"/> of saved results.</summary>
[JsonSerializable(typeof(PosteriorDocument))]
[JsonSerializable(typeof(FitDocument))]
[JsonSerializable(typeof(FilterDocument))]
[JsonSerializable(typeof(PredictionDocument))]
[JsonSerializable(typeof(CheckDocument))]
[JsonSerializable(typeof(ValidationDocument))]
internal sealed partial class StorageJson : JsonSerializerContext
{
    public static JsonTypeInfo<PosteriorDocument> Posterior => Fresh().PosteriorDocument;

    public static JsonTypeInfo<FitDocument> Fit => Fresh().FitDocument;

    public static JsonTypeInfo<FilterDocument> Filter => Fresh().FilterDocument;

    public static JsonTypeInfo<PredictionDocument> Prediction => Fresh().PredictionDocument;

    public static JsonTypeInfo<CheckDocument> Check => Fresh().CheckDocument;

    public static JsonTypeInfo<ValidationDocument> Validation => Fresh().ValidationDocument;

    private static StorageJson Fresh() => new(JsonFormat.NewOptions<Execution>());
}
