namespace Probabilistic;

/// <summary>One run of an algorithm on a model.</summary>
internal sealed record Job(PreparedModel Model, long Seed, int Threads)
{
    public RandomStream Random => RandomStream.FromSeed(Seed);

    public CancellationToken Cancellation { get; } = Model.Limits.Cancellation;

    /// <summary>Hears of the work done so far: its name, how much of how much, and running diagnostics.</summary>
    public Action<string, long, long, Func<IEnumerable<(string Name, double Value)>>>? Progress { get; init; }

    /// <summary>Repeats a piece of work until it has been done so often, or is cancelled. False if it was cut short.</summary>
    public bool Repeat(int from, int count, Action<int> work)
    {
        try
        {
            for (var index = from; index < count; index++)
            {
                Cancellation.ThrowIfCancellationRequested();
                work(index);
            }

            return true;
        }
        catch (OperationCanceledException) when (Cancellation.IsCancellationRequested)
        {
            return false;
        }
    }

    public void Report(string work, IReadOnlyList<IIterative> tasks, Func<IEnumerable<(string Name, double Value)>> diagnostics) =>
        Progress?.Invoke(work, tasks.Sum(task => (long)task.Done), tasks.Sum(task => (long)task.Total), diagnostics);

    public Provenance Provenance(string method, bool isComplete, IEnumerable<string> warnings) =>
        new Provenance(method, Seed, Model.UsesColumns ? Execution.Columns : Execution.Coroutines, isComplete, []).Warning(warnings);
}
