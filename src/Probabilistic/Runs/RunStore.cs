using System.Diagnostics;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Files;
using Probabilistic.Results;

namespace Probabilistic.Runs;

/// <summary>What a state file holds.</summary>
internal sealed record StateDocument<TState>(RunIdentity Run, int[] Indices, TState State);

/// <summary>
/// What a run is asked to do and where it keeps its state, as a <see cref="RunStore{TState}"/> needs to know it.
/// </summary>
/// <param name="StateFile">The file, if there is one.</param>
/// <param name="SaveEvery">The time between writes.</param>
/// <param name="Seed">The user's seed. Without one, a saved run goes on with its own.</param>
/// <param name="Options">The text that tells this run from others of the same model.</param>
/// <param name="Indices">The chains or starts to run.</param>
internal sealed record RunRequest(string? StateFile, TimeSpan SaveEvery, long? Seed, string Options, int[] Indices);

/// <summary>A run's state file, if it has one: locked and checked before the run, and written as it goes.</summary>
internal sealed class RunStore<TState> : IDisposable
    where TState : class
{
    private readonly RunRequest request;
    private readonly Func<JsonTypeInfo<StateDocument<TState>>> format;
    private readonly IDisposable? fileLock;
    private long? lastSave;

    public RunStore(RunRequest request, Job job, Func<JsonTypeInfo<StateDocument<TState>>> format)
    {
        this.request = request;
        this.format = format;
        fileLock = request.StateFile is null ? null : FileLock.Take(request.StateFile);
        try
        {
            var saved =
                request.StateFile is { } path && Destination.Exists(path)
                    ? Archive.Read(path, Archive.State, format())
                    : null;

            // What was asked for, not what ran: a later release may be able to put more models on columns.
            var executor = job.Model.Requested == Execution.Coroutines ? ", on coroutines" : "";
            var seed = request.Seed ?? saved?.Run.Seed ?? job.Seed;
            Identity = new RunIdentity(ModelProbe.Digest(job.Model), request.Options + executor, seed);
            if (saved is not null)
                RequireSameRun(saved);
            Saved = saved?.State;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RunIdentity Identity { get; }

    public TState? Saved { get; }

    /// <summary>The first round is always saved, so that a path that cannot be written shows at once.</summary>
    public void Save(TState state, bool isLast)
    {
        var isDue = isLast || lastSave is not { } last || Stopwatch.GetElapsedTime(last) >= request.SaveEvery;
        if (request.StateFile is null || !isDue)
            return;
        Archive.Write(
            request.StateFile,
            Archive.State,
            version: 1,
            new StateDocument<TState>(Identity, request.Indices, state),
            format()
        );
        lastSave = Stopwatch.GetTimestamp();
    }

    public void Dispose() => fileLock?.Dispose();

    private void RequireSameRun(StateDocument<TState> saved)
    {
        var difference = Identity.Difference(saved.Run);
        if (!saved.Indices.SequenceEqual(request.Indices))
            difference ??= $"the chains or starts {string.Join(", ", saved.Indices)}";
        if (difference is not null)
            throw new InvalidDataException(
                $"'{request.StateFile}' holds a run with {difference}. "
                    + "It has been left as it is: name another StateFile, or delete it to start afresh."
            );
    }
}
