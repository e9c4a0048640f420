using System.Runtime.ExceptionServices;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>Work on a range of blocks of particles, by one of several workers.</summary>
internal interface IBlockWork
{
    void Run(int worker, int firstBlock, int endBlock);
}

/// <summary>Shares work between threads, in such a way that the result does not depend on their number.</summary>
internal static class Workers
{
    // Below this, handing work to a thread costs more than it saves.
    private const int BlocksPerWorker = 4;

    [ThreadStatic]
    private static bool isInJob;

    /// <summary>Whether this thread runs one of several jobs side by side, so that no thread is left to help it.</summary>
    public static bool IsInJob => isInJob;

    public static int For(int particles, int threads) =>
        Math.Clamp(Lanes.Blocks(particles) / BlocksPerWorker, 1, threads);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Run<TWork>(TWork work, int blocks, int workers)
        where TWork : IBlockWork
    {
        if (workers == 1)
            work.Run(0, 0, blocks);
        else
            Split<TWork>.Run(work, blocks, workers);
    }

    /// <summary>Runs independent jobs. If some fail, the first of them by index is the one reported.</summary>
    public static T[] Map<T>(int count, int threads, Func<int, T> job)
    {
        if (threads == 1 || count == 1)
            return [.. Enumerable.Range(0, count).Select(job)];
        var results = new T[count];
        var failures = new Exception?[count];
        Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = threads }, (index, loop) =>
        {
            var wasInJob = isInJob;
            try
            {
                isInJob = true;
                results[index] = job(index);
            }
            catch (Exception failure)
            {
                failures[index] = failure;
                loop.Break();
            }
            finally
            {
                isInJob = wasInJob;
            }
        });
        if (failures.FirstOrDefault(failure => failure is not null) is { } first)
            ExceptionDispatchInfo.Throw(first);
        return results;
    }

    /// <summary>
    /// An even share of the blocks for each worker. A thread keeps one of these, so that a step allocates nothing.
    /// </summary>
    private sealed class Split<TWork>
        where TWork : IBlockWork
    {
        [ThreadStatic]
        private static Split<TWork>? spare;

        private readonly Action<int> runShare;
        private (TWork Work, int Blocks, int Workers) task;

        private Split() => runShare = worker => task.Work.Run(worker, Edge(worker), Edge(worker + 1));

        public static void Run(TWork work, int blocks, int workers)
        {
            var split = spare ?? new Split<TWork>();
            spare = null;
            split.task = (work, blocks, workers);
            Team.Run(workers, split.runShare);
            spare = split;
            split.task = default;
        }

        private int Edge(int worker) => (int)((long)task.Blocks * worker / task.Workers);
    }
}
