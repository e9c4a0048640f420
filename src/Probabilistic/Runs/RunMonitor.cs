using System.Reactive.Linq;
using System.Reactive.Subjects;

namespace Probabilistic;

/// <summary>
/// The progress of the runs that are given this as their <see cref="Algorithm.Monitor"/>. Reports come one at a time,
/// on a thread of the run, a few each second and at the end of each stage. Disposing it completes the sequence.
/// </summary>
public sealed class RunMonitor : IObservable<RunProgress>, IDisposable
{
    private readonly ISubject<RunProgress> reports = Subject.Synchronize(new Subject<RunProgress>());

    /// <summary>Reports go by the clock, and this does not, so a test can stop a run at a set place.</summary>
    internal Action? AfterIteration { get; init; }

    /// <inheritdoc/>
    public IDisposable Subscribe(IObserver<RunProgress> observer) => reports.AsObservable().Subscribe(observer);

    /// <summary>Completes the sequence. A run that is still going carries on unheard.</summary>
    public void Dispose() => reports.OnCompleted();

    internal void Publish(RunProgress progress) => reports.OnNext(progress);
}

/// <summary>How far one stage of a run has come.</summary>
public sealed class RunProgress
{
    internal RunProgress(
        string stage,
        long done,
        long? total,
        TimeSpan elapsed,
        TimeSpan? timeLeft,
        IReadOnlyDictionary<string, double> diagnostics
    )
    {
        Stage = stage;
        Done = done;
        Total = total;
        Elapsed = elapsed;
        TimeLeft = timeLeft;
        Diagnostics = diagnostics;
    }

    /// <summary>What the run is doing, such as "filtering", "warm-up", "sampling" or "fitting".</summary>
    public string Stage { get; }

    /// <summary>The steps or iterations that are done, over all chains or starts.</summary>
    public long Done { get; }

    /// <summary>How many there will be, if that is known.</summary>
    public long? Total { get; }

    /// <summary>The time that this process has spent on them.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>The time that the rest would take at the recent pace, if that is known.</summary>
    public TimeSpan? TimeLeft { get; }

    /// <summary>
    /// Running figures by name: a filter's log-likelihood and ESS, a sampler's acceptance, R-hat and ESS, a fit's
    /// present estimates.
    /// </summary>
    public IReadOnlyDictionary<string, double> Diagnostics { get; }

    /// <summary>One line, for a log.</summary>
    public override string ToString() =>
        Invariant($"{Stage} {Done}")
        + (Total is null ? "" : Invariant($"/{Total}"))
        + (TimeLeft is { } left && Done < Total ? $", {Clock(left)} left" : "")
        + string.Concat(
            Diagnostics.Select(
                (figure, index) => $"{(index == 0 ? ";" : ",")} {figure.Key} {Result.Figure(figure.Value)}"
            )
        );

    private static string Clock(TimeSpan time) =>
        time.TotalHours >= 1 ? Invariant($"{(long)time.TotalHours} h {time.Minutes} min")
        : time.TotalMinutes >= 1 ? Invariant($"{time.Minutes} min {time.Seconds} s")
        : Invariant($"{Math.Ceiling(time.TotalSeconds)} s");
}
