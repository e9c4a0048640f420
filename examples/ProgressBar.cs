using Spectre.Console;

namespace Probabilistic.Examples;

/// <summary>
/// Shows a run's progress on standard error: as a bar on a terminal, and as plain lines where output is piped.
/// </summary>
public static class ProgressBar
{
    private static readonly TimeSpan ShortestGap = TimeSpan.FromSeconds(2);

    public static TResult Run<TResult>(
        Algorithm<TResult> algorithm,
        IEnumerable<Checkpoint> model,
        CancellationToken cancellation = default
    )
        where TResult : Result => Show(monitor => (algorithm with { Monitor = monitor }).Run(model, cancellation));

    public static T Show<T>(Func<RunMonitor, T> run)
    {
        var terminal = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) });
        return Console.IsOutputRedirected || Console.IsErrorRedirected || !terminal.Profile.Capabilities.Ansi
            ? AsLines(run, Console.Error)
            : AsBar(run, terminal);
    }

    /// <summary>
    /// A line at each new stage and at the end, and ever more rarely between, so that a long run's log stays short.
    /// </summary>
    public static T AsLines<T>(Func<RunMonitor, T> run, TextWriter log)
    {
        using var monitor = new RunMonitor();
        RunProgress? written = null;
        monitor.Subscribe(progress =>
        {
            var gap = progress.Elapsed - written?.Elapsed;
            if (
                progress.Stage != written?.Stage
                || progress.Done == progress.Total
                || (gap > ShortestGap && gap > progress.Elapsed / 20)
            )
                log.WriteLine(written = progress);
        });
        return run(monitor);
    }

    private static T AsBar<T>(Func<RunMonitor, T> run, IAnsiConsole terminal) =>
        terminal
            .Progress()
            .AutoClear(true)
            .Columns(new ProgressBarColumn { Width = 16 }, new TaskDescriptionColumn { Alignment = Justify.Left })
            .Start(display =>
            {
                using var monitor = new RunMonitor();
                var bar = display.AddTask("starting", maxValue: 1);
                monitor.Subscribe(progress =>
                {
                    var (text, room) = (progress.ToString(), Math.Max(10, terminal.Profile.Width - 20));
                    bar.Description = Markup.Escape(text.Length > room ? $"{text[..(room - 1)]}…" : text);
                    (bar.IsIndeterminate, bar.Value) = (
                        progress.Total is null,
                        (double)progress.Done / (progress.Total ?? long.MaxValue)
                    );
                });
                return run(monitor);
            });
}
