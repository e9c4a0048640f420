using System.Text.Json;
using System.Text.Json.Serialization;

namespace Probabilistic.Files;

/// <summary>
/// The JSON of saved files. Its contexts are generated at build time, because file-based apps switch reflection off.
/// The names of the properties of every type that a context reaches are the file format: one that is renamed keeps its
/// stored name with <see cref="JsonPropertyNameAttribute"/>, and one that is added needs a default that means what
/// older files meant.
/// </summary>
internal static class JsonFormat
{
    /// <summary>
    /// The path converter remembers the layout that it last met, so each document needs options of its own.
    /// </summary>
    public static JsonSerializerOptions NewOptions<TEnum>()
        where TEnum : struct, Enum
    {
        var options = NewOptions();
        options.Converters.Add(new JsonStringEnumConverter<TEnum>());
        return options;
    }

    /// <inheritdoc cref="NewOptions{TEnum}"/>
    public static JsonSerializerOptions NewOptions() =>
        new()
        {
            NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
            PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
            RespectRequiredConstructorParameters = true,
            Converters = { new PathConverter() },
        };
}
