using System.Text.Json.Serialization;

namespace Probabilistic.Runs;

/// <summary>The <see cref="JsonFormat"/> of results and state files.</summary>
[JsonSerializable(typeof(StateDocument))]
[JsonSerializable(typeof(PosteriorDocument))]
[JsonSerializable(typeof(FitDocument))]
[JsonSerializable(typeof(SelectionDocument))]
[JsonSerializable(typeof(FilterDocument))]
[JsonSerializable(typeof(PredictionDocument))]
[JsonSerializable(typeof(CheckDocument))]
[JsonSerializable(typeof(ValidationDocument))]
internal sealed partial class DocumentJson : JsonSerializerContext
{
    public const int Version = 2;

    /// <summary>For one document.</summary>
    public static DocumentJson Fresh() =>
        new(new(JsonFormat.NewOptions()) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull });
}
