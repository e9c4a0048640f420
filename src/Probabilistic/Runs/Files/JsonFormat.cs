using System.Text.Json;
using System.Text.Json.Serialization;

namespace Probabilistic.Runs;

/// <summary>
/// The JSON of saved files. Its contexts are generated at build time, because file-based apps switch reflection off.
/// </summary>
internal static class JsonFormat
{
    /// <summary>
    /// The path converter remembers the layout that it last met, so each document needs options of its own.
    /// </summary>
    public static JsonSerializerOptions NewOptions() =>
        new()
        {
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            RespectRequiredConstructorParameters = true,
            Converters = { new PathConverter() },
        };
}
