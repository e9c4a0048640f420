using System.Diagnostics;

namespace Probabilistic;

/// <summary>The state of a run's chains, or of its searches.</summary>
internal sealed record SavedRun(ChainState[]? Chains, SearchState[]? Searches);

/// <summary>What a state file holds.</summary>
internal sealed record StateDocument(RunIdentity Run, int[] Indices, SavedRun State);

/// <summary>A run's state file, if it has one: checked before the run, and written as it goes.</summary>
internal sealed class RunStore
{
    private readonly string? path;
    private readonly TimeSpan interval;
    private readonly int[] indices;
    private long? lastSave;

    private RunStore(string? path, TimeSpan interval, long? seed, Job job, string options, int[] indices)
    {
        this.path = path;
        this.interval = interval;
        this.indices = indices;
        var saved = path is not null && File.Exists(path) ? Archive.Read(path, "state", StorageJson.State) : null;

        // What was asked for, not what ran: a later release may be able to put more models on columns.
        Identity = new RunIdentity(
            ModelDigest.Of(job.Model),
            options + (job.Model.Requested == Execution.Coroutines ? ", on coroutines" : ""),
            seed ?? saved?.Run.Seed ?? job.Seed
        );
        var difference = saved is null
            ? null
            : Identity.Difference(saved.Run)
                ?? (
                    saved.Indices.SequenceEqual(indices)
                        ? null
                        : $"the chains or starts {string.Join(", ", saved.Indices)}"
                );
        if (difference is not null)
            throw new InvalidDataException(
                $"'{path}' holds a run with {difference}. It has been left as it is: "
                    + "name another StateFile, or delete it to start afresh."
            );
        Saved = saved?.State;
    }

    public RunIdentity Identity { get; }

    public SavedRun? Saved { get; }

    public static RunStore Open<T>(ResumableAlgorithm<T> algorithm, Job job, string options, int[] indices)
        where T : Result => new(algorithm.StateFile, algorithm.SaveEvery, algorithm.Seed, job, options, indices);

    /// <summary>The first round is always saved, so that a path that cannot be written shows at once.</summary>
    public void Save(SavedRun state, bool isLast)
    {
        if (path is null || (!isLast && lastSave is { } last && Stopwatch.GetElapsedTime(last) < interval))
            return;
        Archive.Write(path, "state", new StateDocument(Identity, indices, state), StorageJson.State);
        lastSave = Stopwatch.GetTimestamp();
    }
}
