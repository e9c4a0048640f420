using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.RegularExpressions;
using Probabilistic.Engine;
using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>Writes and reads the file of one live filter.</summary>
/// <param name="model">Makes its model.</param>
/// <param name="newRun">Makes a run of it that has had no reading, from a seed and an origin.</param>
internal sealed partial class StreamFile<T>(object model, Func<long, StreamOrigin?, StreamRun<T>> newRun)
{
    // The first line of the file that the filter has gone on from. It has the checksum, and so tells that very file.
    private string? source;

    public void Save(StreamRun<T> run, string path, bool overwrite)
    {
        var code = new ModelCode(model, typeof(T));
        var paths = new DataPaths(run.Model, run.Readings, code);
        var saved = run.Save();
        var writer = new SnapshotWriter(new(code, HeldKinds.Current), item =>
            run.MayBeData(item) ? paths.To(item) : null
        );
        var document = new StreamDocument(
            IdentityOf(code),
            StoredStreamOptions.Of(run.Options, hasPoints: saved.Estimator is not SavedFixed),
            run.Total,
            run.Options.Seed,
            writer.Of(saved),
            run.Count == 0 ? run.Origin?.States : StatePooling.Of(run, saved.Estimator, code),
            run.Origin
        );
        RequireRestorable(document, code);
        Archive.Write(path, Archive.LiveState, 2, document, StreamJson.Format.StreamDocument, overwrite, head =>
            IsEarlier(head, document)
        );
    }

    /// <param name="path">The file.</param>
    /// <param name="seed">The filter's, if it has one.</param>
    public StreamRun<T> Restore(string path, long? seed)
    {
        using var body = Archive.Open(path, Archive.LiveState);
        var code = new ModelCode(model, typeof(T));
        try
        {
            var run =
                body.Version == 1
                    ? Restored(body.Read(StreamJson.Format.Format1Stream), code, seed)
                    : Restored(body.Read(StreamJson.Format.StreamDocument), code, seed);
            source = File.ReadLines(path).First();
            return run;
        }
        catch (ForeignStreamException foreign)
        {
            var carryingOn = body.Version == 1 ? "start afresh" : "carry on from its states with RestoreStates";
            throw new InvalidDataException(
                $"'{path}' holds a stream with {foreign.Message}. It has been left as it is: "
                    + $"make the filter as it was made then, or {carryingOn}."
            );
        }
    }

    /// <inheritdoc cref="Restore"/>
    public StreamRun<T> RestoreStates(string path, long? seed)
    {
        using var body = Archive.Open(path, Archive.LiveState);
        if (body.Version == 1)
            throw Archive.Refusal(
                path,
                "is of format 1, which has no states by name: Restore it with its own model, and Save it again"
            );
        var document = body.Read(StreamJson.Format.StreamDocument);
        if (document is { States: null, Count: > 0 })
            throw Archive.Refusal(path, "has no states to carry on from: its model had ended, or had not begun");
        var run = newRun(seed ?? document.Seed, document.States is { } states ? new(document.Count, states) : null);
        source = File.ReadLines(path).First();
        return run;
    }

    /// <summary>Does work on a snapshot, and takes any sign that it does not fit this model for a refusal.</summary>
    private static void Reading(Action work)
    {
        try
        {
            work();
        }
        catch (MissingMemberException missing)
        {
            throw new ForeignStreamException(
                $"another model, or another build of it: this one cannot hold {missing.Message}"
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

    private static SavedStream<T> StateOf(Snapshot snapshot, StreamRun<T> run, ModelCode code)
    {
        var types = new TypeFinder(snapshot.Types, new(code, HeldKinds.Current));
        return new SnapshotReader(snapshot, types, new DataPaths(run.Model, run.Readings, code)).Read<SavedStream<T>>();
    }

    private StreamRun<T> NewRun(long savedSeed, long? seed, StreamOrigin? origin) =>
        seed is null || seed == savedSeed
            ? newRun(savedSeed, origin)
            : throw new ForeignStreamException(Invariant($"another seed ({savedSeed}, against {seed})"));

    private StoredStreamModel IdentityOf(ModelCode code) => new(CodeDigest.Of(code), ArgumentDigest.Of(model, code));

    private StreamRun<T> Restored(StreamDocument document, ModelCode code, long? seed)
    {
        var own = IdentityOf(code);
        if (own.Code != document.Model.Code)
            throw new ForeignStreamException(
                "another model: its code has changed, or was built in another configuration"
            );
        if (own.Arguments != document.Model.Arguments)
            throw new ForeignStreamException(
                "another model: its code is the same, but an argument, a captured variable or a static field that it reads is not"
            );
        var run = NewRun(document.Seed, seed, document.Origin);
        if (document.Options.Difference(run.Options) is { } difference)
            throw new ForeignStreamException(difference);
        Reading(() => run.Restore(StateOf(document.State, run, code)));
        return run;
    }

    private StreamRun<T> Restored(Format1Stream document, ModelCode code, long? seed)
    {
        var run = NewRun(document.Run.Seed, seed, null);
        Reading(() => document.Restore(run, code));
        return run;
    }

    private void RequireRestorable(StreamDocument document, ModelCode code)
    {
        try
        {
            Reading(() => StateOf(document.State, newRun(document.Seed, document.Origin), code));
        }
        catch (ForeignStreamException foreign)
        {
            throw new ModelException(
                $"The stream cannot be saved, since a filter that is made anew would take it for one with {foreign.Message}. "
                    + "Have the function that makes the model give the same one each time."
            );
        }
    }

    /// <summary>
    /// Whether a file is the one that this filter went on from, or is of a like filter that is no further on. Its model
    /// may differ, as when a program is edited and run again.
    /// </summary>
    private bool IsEarlier(string head, StreamDocument document)
    {
        if (source is not null && head.StartsWith(source, StringComparison.Ordinal))
            return true;
        // A stream that has not begun does not know yet whether it follows several points.
        var options = JsonSerializer.Serialize(document.Options.Filter, StreamJson.Format.DictionaryStringString);
        return Points()
                .Replace(head, "")
                .Contains($"\"filter\":{Points().Replace(options, "")}", StringComparison.Ordinal)
            && long.TryParse(Count().Match(head).Groups[1].Value, CultureInfo.InvariantCulture, out var count)
            && count <= document.Count;
    }

    [GeneratedRegex("""\},"count":(\d+),"seed":""")]
    private static partial Regex Count();

    [GeneratedRegex(",\"points\":\"\\d+\"")]
    private static partial Regex Points();
}
