using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Probabilistic.Runs;

/// <summary>What a run is asked to do and where it keeps its state, as a <see cref="RunStore"/> needs to know it.</summary>
/// <param name="StateFile">The file, if there is one.</param>
/// <param name="SaveEvery">The time between writes.</param>
/// <param name="Seed">The user's seed. Without one, a saved run goes on with its own.</param>
/// <param name="Options">What tells this run from others of the same model.</param>
/// <param name="Indices">The chains or starts to run.</param>
internal sealed record RunRequest(string? StateFile, TimeSpan SaveEvery, long? Seed, RunOptions Options, int[] Indices);

/// <summary>A run's state file, if it has one: locked and checked before the run, and written as it goes.</summary>
internal sealed class RunStore : IDisposable
{
    private readonly RunRequest request;
    private readonly IDisposable? fileLock;
    private long? lastSave;

    public RunStore(RunRequest request, Job job)
    {
        this.request = request;
        fileLock = request.StateFile is null ? null : FileLock.Take(request.StateFile);
        try
        {
            Saved = request.StateFile is { } path && Destination.Exists(path) ? Migration.ReadState(path) : null;

            // What was asked for, not what ran: a later release may be able to put more models on columns.
            var options = request.Options.With("Coroutines", job.Model.Requested == Execution.Coroutines);
            var seed = request.Seed ?? Saved?.Run.Seed ?? job.Seed;
            Identity = new RunIdentity(new ModelIdentity(job.Model), options, seed);
            if (Saved is not null)
                RequireSameRun(Saved);
            Halvings = Saved?.Halvings ?? 0;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RunIdentity Identity { get; }

    public StateDocument? Saved { get; private set; }

    /// <summary>How often the steps of the model's grids have been halved.</summary>
    public int Halvings { get; private set; }

    /// <summary>That of a result, which is of the model with the steps that it took.</summary>
    public RunIdentity IdentityOf(Job job) =>
        job.Halvings == 0 ? Identity : Identity with { Model = new ModelIdentity(job.Model) };

    /// <summary>The run starts afresh with shorter steps.</summary>
    public void BeginAgain(int halvings) => (Saved, Halvings) = (null, halvings);

    public static ReplayDocument ReplayOf<T>(T state, JsonTypeInfo<T> type) =>
        new(ModelIdentity.Release, JsonSerializer.SerializeToElement(state, type));

    /// <summary>The methods' own working state, if this very release saved it.</summary>
    public T? Replay<T>(Func<JsonTypeInfo<T>> type)
        where T : class =>
        Saved?.Replay is { } replay && replay.Release == ModelIdentity.Release
            ? replay.State.Deserialize(type())
            : null;

    /// <summary>The first round is always saved, so that a path that cannot be written shows at once.</summary>
    /// <param name="withState">Fills in a document that says only which run it is.</param>
    /// <param name="isLast">Whether to save even if it is not yet time.</param>
    public void Save(Func<StateDocument, StateDocument> withState, bool isLast)
    {
        var isDue = isLast || lastSave is not { } last || Stopwatch.GetElapsedTime(last) >= request.SaveEvery;
        if (request.StateFile is null || !isDue)
            return;
        var document = withState(
            new StateDocument(Identity.ToDocument(), request.Indices, Halvings: Halvings == 0 ? null : Halvings)
        );
        Archive.Write(
            request.StateFile,
            Archive.State,
            DocumentJson.Version,
            document,
            DocumentJson.Fresh().StateDocument
        );
        lastSave = Stopwatch.GetTimestamp();
    }

    public void Dispose() => fileLock?.Dispose();

    private void RequireSameRun(StateDocument saved)
    {
        var difference = Identity.Difference(RunIdentity.Of(saved.Run));
        if (!saved.Indices.SequenceEqual(request.Indices))
            difference ??= $"the chains or starts {string.Join(", ", saved.Indices)}";
        if (difference is not null)
            throw new InvalidDataException(
                $"'{request.StateFile}' holds a run with {difference}. "
                    + "It has been left as it is: name another StateFile, or delete it to start afresh."
            );
    }
}
