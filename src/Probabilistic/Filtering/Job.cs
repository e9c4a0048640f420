namespace Probabilistic;

/// <summary>One run of an algorithm on a model.</summary>
internal sealed record Job(PreparedModel Model, long Seed, int Threads)
{
    public RandomStream Random => RandomStream.FromSeed(Seed);

    public CancellationToken Cancellation { get; } = Model.Limits.Cancellation;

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

    public Provenance Provenance(string method, bool isComplete, IEnumerable<string> warnings) =>
        new Provenance(method, Seed, Model.UsesColumns ? Execution.Columns : Execution.Coroutines, isComplete, []) { Observed = Rehearsal.Later(Model) }.Warning(warnings);
}
