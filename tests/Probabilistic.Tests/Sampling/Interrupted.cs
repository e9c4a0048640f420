using System.Collections;
using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace Probabilistic.Tests;

/// <summary>Cancels once the model has been read so often, which stops a run part way without a clock.</summary>
internal sealed class Interrupted(IEnumerable<Checkpoint> model, int after) : IEnumerable<Checkpoint>, IDisposable
{
    // A model may not write to anything that it holds, so the count is kept outside it.
    private static readonly ConditionalWeakTable<Interrupted, Counter> Counters = [];

    public CancellationToken Token => Own.Source.Token;

    public int Readings => Own.Readings;

    private Counter Own => Counters.GetValue(this, _ => new Counter());

    public IEnumerator<Checkpoint> GetEnumerator()
    {
        if (++Own.Readings == after)
            Own.Source.Cancel();
        return ReadAtEachPoint(model).GetEnumerator();
    }

    public static IEnumerable<Checkpoint> ReadAtEachPoint(IEnumerable<Checkpoint> source) =>
        IsRecordingPriors ? ReadingValues(source) : source;

    private static bool IsRecordingPriors =>
        new StackTrace(skipFrames: 2)
            .GetFrames()
            .Take(8)
            .Any(frame => frame.GetMethod()?.DeclaringType == typeof(PriorProgram));

    /// <summary>Priors that read a parameter's value are not recorded for good, so each point reads the model.</summary>
    private static IEnumerable<Checkpoint> ReadingValues(IEnumerable<Checkpoint> source)
    {
        Checkpoint.Parameter? last = null;
        foreach (var checkpoint in source.Flatten())
        {
            _ = last?.Value.Value;
            yield return checkpoint;
            last = checkpoint as Checkpoint.Parameter;
        }
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public void Dispose() => Own.Source.Dispose();

    private sealed class Counter
    {
        public CancellationTokenSource Source { get; } = new();

        public int Readings { get; set; }
    }
}
