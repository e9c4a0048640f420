namespace Probabilistic.Modelling;

/// <summary>
/// Finds checkpoints that a model makes and never yields, while the model is first read. One that a handler drops
/// was still yielded, which shows in the <c>Current</c> of the iterator that made it.
/// </summary>
internal sealed class YieldWatch : IDisposable
{
    [ThreadStatic]
    private static YieldWatch? current;

    // Lets the particles' hot path skip the thread-local read.
    private static int watches;

    private readonly YieldWatch? outer = current;
    private readonly HashSet<(string File, int Line, Type Kind, string? Name)> met = [];
    private readonly List<(Checkpoint Checkpoint, IEnumerator<Checkpoint>[] Iterators)> waiting = [];
    private readonly Checkpoint?[] latestByLine = new Checkpoint?[32];
    private readonly Func<IEnumerable<IEnumerator<Checkpoint>>> runningIterators;

    public YieldWatch(Func<IEnumerable<IEnumerator<Checkpoint>>> runningIterators)
    {
        this.runningIterators = runningIterators;
        current = this;
        Interlocked.Increment(ref watches);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Checkpoint Made(Checkpoint checkpoint)
    {
        if (watches > 0)
            current?.Watch(checkpoint);
        return checkpoint;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Yielded(Checkpoint checkpoint)
    {
        if (watches > 0)
            current?.Settle(checkpoint);
    }

    public void RequireAllYielded()
    {
        Settle(null);
        if (waiting.Count > 0)
            throw new ModelException(
                $"{waiting[0].Checkpoint} was made but never yielded, so it would have no effect. "
                    + "Write `yield return` before it."
            );
    }

    public void Dispose()
    {
        current = outer;
        Interlocked.Decrement(ref watches);
    }

    private void Watch(Checkpoint checkpoint)
    {
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw new ModelException(
                $"The model recurses too deeply at {checkpoint.Site}. Give the recursion an end, or write it as a loop."
            );
        Settle(null);

        // Nearly every checkpoint is like the last on its line, which spares it the hashing.
        ref var latest = ref latestByLine[checkpoint.Line & (latestByLine.Length - 1)];
        if (AreAlike(checkpoint, latest))
            return;
        latest = checkpoint;

        // Names tell apart checkpoints on one line, but a model that makes up a name at every step is not followed for
        // ever.
        var name = met.Count < 200 ? checkpoint.Name : null;
        if (!met.Add((checkpoint.File, checkpoint.Line, checkpoint.GetType(), name)))
            return;
        IEnumerator<Checkpoint>[] iterators = [.. runningIterators()];
        Array.ForEach(iterators, DroppedModels.RequireNone);
        waiting.Add((checkpoint, iterators));
    }

    private void Settle(Checkpoint? yielded)
    {
        for (var index = waiting.Count - 1; index >= 0; index--)
            if (
                AreAlike(waiting[index].Checkpoint, yielded)
                || IsCurrent(waiting[index].Checkpoint, waiting[index].Iterators)
            )
                waiting.RemoveAt(index);
    }

    // A forgotten `yield return` loses all of a site's checkpoints. Losing only some is a choice.
    private static bool AreAlike(Checkpoint made, Checkpoint? yielded) =>
        made.Site == yielded?.Site && made.GetType() == yielded.GetType();

    private static bool IsCurrent(Checkpoint checkpoint, IEnumerator<Checkpoint>[] iterators) =>
        iterators.Any(iterator => iterator.Current == checkpoint);
}
