using System.Diagnostics;
using Probabilistic.Engine;

namespace Probabilistic.Runs;

/// <summary>A chain or a search: work that goes one iteration at a time, and can stop between any two.</summary>
internal interface IIterative
{
    int Done { get; }

    int Total { get; }

    /// <summary>False if it stops by itself, so that <see cref="Total"/> says nothing of the time left.</summary>
    bool KnowsTotal => true;

    void Iterate();
}

/// <summary>
/// Runs chains or searches side by side, in short rounds, so that all are about equally far when a run is
/// reported, saved or cancelled. Each draws its random numbers by its own iteration count, so the rounds affect no
/// result.
/// </summary>
internal static class LongRun
{
    private static readonly TimeSpan Round = TimeSpan.FromSeconds(0.25);

    // After a cancellation an iteration has this long to end by itself, which leaves a state that can be saved.
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    /// <summary>
    /// False if it was cancelled. <paramref name="afterRound"/> is told whether the round is the last.
    /// </summary>
    public static bool Drive(
        Job job,
        IReadOnlyList<IIterative> tasks,
        Action<bool> afterRound,
        Func<string> stage,
        Func<IEnumerable<(string Name, double Value)>> diagnostics,
        bool isLastStage = true
    )
    {
        var meter = new ProgressMeter(job.Monitor);
        void Report(bool isLast) =>
            meter.Report(
                stage(),
                tasks.Sum(task => (long)task.Done),
                isLast || tasks.All(task => task.KnowsTotal) ? tasks.Sum(task => (long)task.Total) : null,
                diagnostics,
                isLast
            );
        var cancellation = job.Cancellation;
        using var impatient = new CancellationTokenSource();
        using var registration = cancellation.Register(() => impatient.CancelAfter(Grace));
        job.Model.Limits.Cancellation = impatient.Token;
        try
        {
            if (tasks.Any(task => task.Done < task.Total))
                Report(isLast: false);
            while (true)
            {
                IIterative[] unfinished = [.. tasks.Where(task => task.Done < task.Total)];
                Workers.Map(unfinished.Length, job.Threads, index =>
                {
                    var task = unfinished[index];
                    var began = Stopwatch.GetTimestamp();
                    while (
                        task.Done < task.Total
                        && !cancellation.IsCancellationRequested
                        && Stopwatch.GetElapsedTime(began) < Round
                    )
                    {
                        task.Iterate();
                        job.Monitor?.AfterIteration?.Invoke();
                    }

                    return task;
                });
                var finished = tasks.All(task => task.Done == task.Total);
                var cancelled = cancellation.IsCancellationRequested;
                afterRound(finished || cancelled);
                Report((finished && isLastStage) || cancelled);
                if (finished || cancelled)
                    return finished;
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return false;
        }
        finally
        {
            job.Model.Limits.Cancellation = cancellation;
        }
    }
}
