using System.Reflection;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Copying;
using Probabilistic.Files;
using Probabilistic.Format1;
using Probabilistic.Snapshots;

namespace Probabilistic.Streaming;

/// <summary>What the file of a live filter holds.</summary>
/// <param name="Run">The model on its first readings, the options and the seed.</param>
/// <param name="State">A <see cref="SavedStream{T}"/>.</param>
internal sealed record StreamDocument(Format1Run Run, Snapshot State);

/// <summary>All that a stream knows between two readings.</summary>
/// <param name="Readings">Those that were kept.</param>
/// <param name="ReadAt">On how many the model was read.</param>
/// <param name="Estimator">Its state, if it had begun.</param>
internal sealed record SavedStream<T>(SavedReadings<T> Readings, long ReadAt, object? Estimator);

/// <summary>Thrown with what a saved stream has that this one has not.</summary>
internal sealed class ForeignStreamException(string difference) : Exception(difference);

/// <summary>Writes and reads the file of a live filter.</summary>
internal static class StreamFile
{
    private static JsonTypeInfo<StreamDocument> Format
    {
        get
        {
            var options = JsonFormat.NewOptions();
            options.DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull;
            return new StreamJson(options).StreamDocument;
        }
    }

    /// <param name="path">The file.</param>
    /// <param name="run">What tells the stream from others.</param>
    /// <param name="saved">Its state.</param>
    /// <param name="pathOf">Gives the way to an object that is the model's data, and otherwise null.</param>
    public static void Write<T>(string path, Format1Run run, SavedStream<T> saved, Func<object, string[]?> pathOf) =>
        Archive.Write(
            path,
            Archive.LiveState,
            version: 1,
            new StreamDocument(run, new SnapshotWriter(pathOf).Of(saved)),
            Format
        );

    public static StreamDocument Read(string path) => Archive.Read(path, Archive.LiveState, Format);

    /// <summary>Makes the saved objects in this process, with a model's own data where they refer to some.</summary>
    public static SavedStream<T> StateOf<T>(
        StreamDocument document,
        IEnumerable<Checkpoint> model,
        LiveReadings<T> readings
    )
    {
        const int NearestObjects = 100;
        var assemblies = ObjectGraph.Walk(model).Take(NearestObjects).Select(entry => entry.Item.GetType().Assembly);
        var types = new TypeFinder(document.State.Types, [.. assemblies.Append(typeof(T).Assembly).Distinct()]);
        try
        {
            return new SnapshotReader(document.State, types, new DataPaths(model, readings)).Read() as SavedStream<T>
                ?? throw new ForeignStreamException("readings of another type");
        }
        catch (MissingMemberException missing)
        {
            throw new ForeignStreamException(
                $"another model, or another build of it: this program lacks {missing.Message}"
            );
        }
        catch (Exception failure)
            when (failure
                    is ArgumentException
                        or FormatException
                        or InvalidOperationException
                        or InvalidCastException
                        or IndexOutOfRangeException
                        or NullReferenceException
                        or OverflowException
                        or TargetInvocationException
            )
        {
            throw new ForeignStreamException("another model, or contents that are not in the format");
        }
    }
}

[JsonSerializable(typeof(StreamDocument))]
internal sealed partial class StreamJson : JsonSerializerContext;
