using System.Collections.Concurrent;
using System.Reflection;

namespace Probabilistic.Modelling;

internal interface ICopier
{
    object? Copy(object? original);
}

/// <summary>
/// A position in a running model. It steps into sub-models, so that its reader sees only single effects.
/// </summary>
internal struct Cursor(IEnumerable<Checkpoint> model)
{
    public const int DepthLimit = 10_000;

    private static readonly WeakCache<(string Prefix, Site Site), Site> Prefixed = new(key =>
        key.Site.Renamed($"{key.Prefix}.{key.Site.Name}")
    );
    private static readonly ConcurrentDictionary<Type, FieldInfo?> CurrentFields = new();

    private IEnumerator<Checkpoint> running = model.GetEnumerator();
    private Caller? caller;

    /// <summary>The next effect, or null at the end.</summary>
    /// <remarks>
    /// Sub-models that hold no effect are reported now and then, so that an endless run of them meets the reader's
    /// limits.
    /// </remarks>
    public Checkpoint? Next()
    {
        for (var calls = 0; ; )
        {
            if (!running.MoveNext())
            {
                if (caller is null)
                    return null;
                Return();
                continue;
            }

            var checkpoint = running.Current
                ?? throw new ModelException(
                    "The model yielded null. Yield only checkpoints, such as Sample(…) or Observe(…)."
                );
            YieldWatch.Yielded(checkpoint);
            if (checkpoint is not Checkpoint.Call call)
                return caller?.Prefix is not { } prefix
                    ? checkpoint
                    : checkpoint.At(Prefixed[(prefix, checkpoint.Site)]);
            Enter(call);
            calls++;
            if (calls == Checkpoint.Idle.Calls)
                return new Checkpoint.Idle(call.Site);
        }
    }

    /// <summary>Moves to the same position in a copy of the running model.</summary>
    public void Separate(ICopier copier)
    {
        running = Unsafe.As<IEnumerator<Checkpoint>>(copier.Copy(running)!);
        if (caller is not null)
            caller = Unsafe.As<Caller>(copier.Copy(caller));
    }

    /// <summary>
    /// Lets go of the checkpoints that the iterators last yielded. Only this cursor could have asked for them again.
    /// </summary>
    public readonly void ForgetYielded()
    {
        Forget(running);
        for (var outer = caller; outer is not null; outer = outer.Outer)
            Forget(outer.Running);
    }

    /// <summary>Runs the <c>finally</c> blocks of whatever has not finished.</summary>
    public void Close()
    {
        while (caller is not null)
            Return();
        running.Dispose();
    }

    private static void Forget(IEnumerator<Checkpoint> iterator) =>
        CurrentFields
            .GetOrAdd(iterator.GetType(), type =>
                type.GetField("<>2__current", BindingFlags.Instance | BindingFlags.NonPublic)
            )
            ?.SetValue(iterator, null);

    private static ModelException TooDeep(Site site) =>
        new(
            Invariant($"Sub-models are nested more than {DepthLimit:N0} deep at {site}. ")
                + "Give the recursion an end, or write it as a loop."
        );

    private void Enter(Checkpoint.Call call)
    {
        var prefix =
            caller?.Prefix is { } outer && call.Prefix is not null
                ? $"{outer}.{call.Prefix}"
                : call.Prefix ?? caller?.Prefix;
        caller = new Caller(running, prefix, caller, (caller?.Depth ?? 0) + 1);
        if (caller.Depth > DepthLimit)
            throw TooDeep(call.Site);
        running = call.Model.GetEnumerator();
    }

    private void Return()
    {
        running.Dispose();
        running = caller!.Running;
        caller = caller.Outer;
    }

    /// <summary>A model that waits for its sub-model, and the prefix of the names within that.</summary>
    private sealed record Caller(IEnumerator<Checkpoint> Running, string? Prefix, Caller? Outer, int Depth);
}
