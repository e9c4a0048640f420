using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic.Runs;

/// <summary>The JSON document of a saved file whose kind and checksum have been checked.</summary>
internal sealed class ArchiveBody(string path, Stream stream, long start, int version, string checksum) : IDisposable
{
    public int Version => version;

    /// <summary>It tells this very file from any other.</summary>
    public string Checksum => checksum;

    public T Read<T>(JsonTypeInfo<T> type) => Read(type, document => document);

    public TResult Read<T, TResult>(JsonTypeInfo<T> type, Func<T, TResult> convert)
    {
        stream.Position = start;
        return Interpret(() => convert(JsonSerializer.Deserialize(stream, type) ?? throw new JsonException()));
    }

    /// <summary>Does work on the document, and refuses the file if that finds it amiss.</summary>
    public TResult Interpret<TResult>(Func<TResult> work)
    {
        try
        {
            return work();
        }
        catch (Exception cause)
            when (cause
                    is JsonException
                        or KeyNotFoundException
                        or FormatException
                        or InvalidOperationException
                        or ArgumentException
                        or InvalidCastException
                        or OverflowException
                        or IndexOutOfRangeException
                        or NullReferenceException
            )
        {
            throw Archive.Refusal(path, "is damaged: its contents are not in the format", cause);
        }
    }

    public void Dispose() => stream.Dispose();
}
