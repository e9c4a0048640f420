namespace Probabilistic.Runs;

/// <summary>Reports one piece of work to a monitor, if there is one, no more often than a reader can follow.</summary>
internal sealed class ProgressMeter(RunMonitor? monitor, TimeProvider? clock = null)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(0.2);

    private readonly TimeProvider clock = clock ?? TimeProvider.System;
    private readonly long began = (clock ?? TimeProvider.System).GetTimestamp();

    // The pace is taken over about the later half of the work, since warm-up and compilation go at another.
    private readonly Queue<(TimeSpan Time, long Done)> marks = [];
    private TimeSpan? latest;

    /// <summary>Whether a report is wanted now, so that nothing need be computed for one that is not.</summary>
    public bool IsDue => monitor is not null && !(clock.GetElapsedTime(began) - latest < Interval);

    public void Report(
        string stage,
        long done,
        long? total,
        Func<IEnumerable<(string Name, double Value)>>? diagnostics = null,
        bool isLast = false
    )
    {
        if (monitor is null || !(isLast || done == total || IsDue))
            return;
        var now = clock.GetElapsedTime(began);
        while (marks.Count > 1 && (marks.Peek().Time < now / 2 || marks.Count > 1000))
            marks.Dequeue();
        var left =
            done == total ? TimeSpan.Zero
            : marks.TryPeek(out var from) && done > from.Done
                ? (now - from.Time) * ((total - done) / (double)(done - from.Done))
            : null;
        marks.Enqueue((now, done));
        latest = now;
        monitor.Publish(
            new RunProgress(stage, done, total, now, left, new Named<double>("diagnostic", diagnostics?.Invoke() ?? []))
        );
    }
}
