using Probabilistic.Engine;
using Probabilistic.Runs;
using Probabilistic.Workflows;

namespace Probabilistic.InputOutput;

/// <summary>Writes and reads the file of one live filter.</summary>
/// <param name="model">Makes its model.</param>
/// <param name="newRun">Makes a run of it that has had no reading, from a seed and an origin.</param>
internal sealed class StreamFile<T>(object model, Func<long, StreamOrigin?, StreamRun<T>> newRun)
{
    // The checksums of the file that the filter has gone on from, and of the one that it last wrote.
    private string? source;
    private string? written;
    private KnownModel? known;

    public void Save(StreamRun<T> run, string path, bool overwrite)
    {
        var own = Known();
        var code = own.Holdable.Code;
        var paths = new DataPaths(run.Model, run.Readings, code);
        var saved = run.Save();
        var writer = new SnapshotWriter(own.Holdable, item => run.MayBeData(item) ? paths.To(item) : null);
        var document = new StreamDocument(
            own.Identity,
            StoredStreamOptions.Of(run.Options, hasPoints: saved.Estimator is not SavedFixed),
            run.Total,
            run.Options.Seed,
            writer.Of(saved),
            run.Count == 0 ? run.Origin?.States : StatePooling.Of(run, saved.Estimator, code),
            run.Origin
        );
        RequireRestorable(document, own);
        bool IsOwn(string head) => new[] { source, written }.OfType<string>().Any(head.Contains);
        written = Archive.Write(
            path,
            Archive.LiveState,
            2,
            document,
            StreamJson.Format.StreamDocument,
            overwrite,
            head => IsOwn(head) || IsEarlier(path, document)
        );
    }

    /// <param name="path">The file.</param>
    /// <param name="seed">The filter's, if it has one.</param>
    public StreamRun<T> Restore(string path, long? seed)
    {
        using var body = Archive.Open(path, Archive.LiveState);
        try
        {
            var run = body.Version == 1 ? RestoredFromFormat1(body, seed) : Restored(body, seed);
            source = body.Checksum;
            return run;
        }
        catch (Exception foreign) when (foreign is ForeignStreamException or MissingMemberException)
        {
            var carryingOn = body.Version == 1 ? "start afresh" : "carry on from its states with RestoreStates";
            throw new InvalidDataException(
                $"'{path}' holds a stream with {Difference(foreign)}. It has been left as it is: "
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
        source = body.Checksum;
        return run;
    }

    private static string Difference(Exception foreign) =>
        foreign is MissingMemberException
            ? $"another model, or another build of it: this one cannot hold {foreign.Message}"
            : foreign.Message;

    private static SavedStream<T> StateOf(Snapshot snapshot, StreamRun<T> run, HoldableTypes holdable)
    {
        var paths = new DataPaths(run.Model, run.Readings, holdable.Code);
        return new SnapshotReader(snapshot, new(snapshot.Types, holdable), paths).Read<SavedStream<T>>();
    }

    /// <summary>
    /// Whether a file is of a like filter that is no further on. Its model may differ, as when a program is edited and
    /// run again.
    /// </summary>
    private static bool IsEarlier(string path, StreamDocument document)
    {
        try
        {
            var (options, count) = Archive.Read(path, Archive.LiveState, StreamJson.Format.StreamHead);
            return options.HasFilterOf(document.Options) && count <= document.Count;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    /// <summary>The code is read again only if a value that it reads has changed, since that may lead to other code.</summary>
    private KnownModel Known()
    {
        if (known is not null && ArgumentDigest.Of(model, known.Holdable.Code) == known.Identity.Arguments)
            return known;
        var code = new ModelCode(model, typeof(T));
        return known = new(new(CodeDigest.Of(code), ArgumentDigest.Of(model, code)), new(code, HeldKinds.Current), []);
    }

    private StreamRun<T> NewRun(long savedSeed, long? seed, StreamOrigin? origin) =>
        seed is null || seed == savedSeed
            ? newRun(savedSeed, origin)
            : throw new ForeignStreamException(Invariant($"another seed ({savedSeed}, against {seed})"));

    private StreamRun<T> Restored(ArchiveBody body, long? seed)
    {
        var document = body.Read(StreamJson.Format.StreamDocument);
        var (own, holdable, _) = Known();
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
        return body.Interpret(() =>
        {
            run.Restore(StateOf(document.State, run, holdable));
            return run;
        });
    }

    private StreamRun<T> RestoredFromFormat1(ArchiveBody body, long? seed)
    {
        var document = body.Read(StreamJson.Format.Format1Stream);
        var run = NewRun(document.Run.Seed, seed, null);
        var code = Known().Holdable.Code;
        return body.Interpret(() => document.Restore(run, code));
    }

    /// <summary>A trial is needed only where the snapshot has a type, or a way to data, that none has had.</summary>
    private void RequireRestorable(StreamDocument document, KnownModel own)
    {
        var paths = document.State.Objects.Select(item => item.Path).OfType<string[]>();
        List<string> parts =
        [
            .. paths.Select(path => string.Join('.', path)),
            .. document.State.Types.Select(type => type.Name),
        ];
        if (own.Tried.IsSupersetOf(parts))
            return;
        try
        {
            StateOf(document.State, newRun(document.Seed, document.Origin), own.Holdable);
        }
        catch (MissingMemberException foreign)
        {
            throw new ModelException(
                $"The stream cannot be saved, since a filter that is made anew would take it for one with {Difference(foreign)}. "
                    + "Have the function that makes the model give the same one each time."
            );
        }

        own.Tried.UnionWith(parts);
    }

    private sealed record KnownModel(StoredStreamModel Identity, HoldableTypes Holdable, HashSet<string> Tried);
}
