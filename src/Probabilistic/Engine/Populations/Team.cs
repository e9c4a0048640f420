using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace Probabilistic.Engine;

/// <summary>
/// Pool threads that help one thread through the phases of a run. They spin between phases, since waking a thread takes
/// about as long as a phase does. The owner does any part that no helper has taken, so it never waits for one to
/// arrive.
/// </summary>
internal sealed class Team : IThreadPoolWorkItem
{
    private const int SpinsBeforeSleeping = 10_000;

    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(1);

    [ThreadStatic]
    private static Team? own;

    private readonly Lock failing = new();
    private Action<int>? work;
    private (int Part, Exception Error)? failure;
    private int unclaimed;
    private int unfinished;
    private int helpers;

    /// <summary>Runs each part once. If some fail, the first of them by index is the one reported.</summary>
    public static void Run(int parts, Action<int> work)
    {
        // A part may run a filter of its own, which then needs another team.
        var team = own ?? new Team();
        own = null;
        try
        {
            team.Lead(parts, work);
        }
        finally
        {
            own = team;
        }
    }

    void IThreadPoolWorkItem.Execute()
    {
        var spinner = default(SpinWait);
        var idleSince = Stopwatch.GetTimestamp();
        while (Stopwatch.GetElapsedTime(idleSince) < Patience)
            if (TryTakePart())
            {
                spinner = default;
                idleSince = Stopwatch.GetTimestamp();
            }
            else
                spinner.SpinOnce(sleep1Threshold: -1);
        Interlocked.Decrement(ref helpers);
    }

    private void Lead(int parts, Action<int> phase)
    {
        work = phase;
        failure = null;
        unfinished = parts;
        Volatile.Write(ref unclaimed, parts - 1);
        for (; Volatile.Read(ref helpers) < parts - 1; Interlocked.Increment(ref helpers))
            ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);

        Do(0);
        var spinner = default(SpinWait);
        while (Volatile.Read(ref unfinished) > 0)
            if (!TryTakePart())
                spinner.SpinOnce(SpinsBeforeSleeping);
        work = null;
        if (failure is var (_, error))
            ExceptionDispatchInfo.Throw(error);
    }

    private bool TryTakePart()
    {
        var part = Volatile.Read(ref unclaimed);
        if (part == 0 || Interlocked.CompareExchange(ref unclaimed, part - 1, part) != part)
            return false;
        Do(part);
        return true;
    }

    private void Do(int part)
    {
        try
        {
            work!(part);
        }
        catch (Exception error)
        {
            lock (failing)
                if (failure is null || part < failure.Value.Part)
                    failure = (part, error);
        }

        Interlocked.Decrement(ref unfinished);
    }
}
