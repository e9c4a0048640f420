using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic.Runs;

/// <summary>The JSON document of a saved file whose kind and checksum have been checked.</summary>
internal sealed class ArchiveBody(string path, Stream stream, long start, int version) : IDisposable
{
    public int Version => version;

    public T Read<T>(JsonTypeInfo<T> type) => Read(type, document => document);

    /// <summary>A document that cannot be parsed, or that <paramref name="convert"/> finds amiss, is refused.</summary>
    public TResult Read<T, TResult>(JsonTypeInfo<T> type, Func<T, TResult> convert)
    {
        try
        {
            stream.Position = start;
            return convert(JsonSerializer.Deserialize(stream, type) ?? throw new JsonException());
        }
        catch (Exception cause)
            when (cause
                    is JsonException
                        or KeyNotFoundException
                        or FormatException
                        or InvalidOperationException
                        or ArgumentException
                        or IndexOutOfRangeException
                        or NullReferenceException
            )
        {
            throw Archive.Refusal(path, "is damaged: its contents are not in the format", cause);
        }
    }

    public void Dispose() => stream.Dispose();
}
