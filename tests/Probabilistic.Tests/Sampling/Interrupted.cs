using System.Collections;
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
        return model.GetEnumerator();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    public void Dispose() => Own.Source.Dispose();

    private sealed class Counter
    {
        public CancellationTokenSource Source { get; } = new();

        public int Readings { get; set; }
    }
}
