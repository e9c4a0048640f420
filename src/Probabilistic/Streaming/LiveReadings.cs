using System.Collections;
using Probabilistic.Language;
using Probabilistic.Segments;

namespace Probabilistic.Streaming;

/// <summary>The readings that a stream has kept: its first few, and its latest in a ring.</summary>
internal sealed record SavedReadings<T>(long Count, T[] First, T[] Latest);

/// <summary>The readings of a stream, whatever their type.</summary>
internal abstract class LiveReadings : IImmutable
{
    /// <summary>How many of the latest are kept.</summary>
    public const int Window = 4096;

    /// <summary>How many of the first are kept for good. The model is read, and told from others, on those.</summary>
    public const int Opening = 8;

    public long Count { get; protected set; }

    /// <summary>Does some work as if only so many readings had arrived.</summary>
    public TResult AsOf<TResult>(long count, Func<TResult> work)
    {
        var arrived = Count;
        Count = Math.Min(count, arrived);
        try
        {
            return work();
        }
        finally
        {
            Count = arrived;
        }
    }
}

/// <summary>The readings of a stream, as the sequence that its model loops over. All particles share it.</summary>
internal sealed class LiveReadings<T> : LiveReadings, IEnumerable<T>
{
    private readonly T[] first = new T[Opening];
    private T[] latest = new T[Opening];

    public IEnumerable<T> Kept => first.Concat(latest);

    private T this[long index] =>
        index < Opening && Count <= Opening ? first[index]
        : Count - index <= Window ? latest[index % Window]
        : throw BeyondWindow();

    public void Add(T reading)
    {
        if (Count < Opening)
            first[Count] = reading;
        if (Count == latest.Length && Count < Window)
            Array.Resize(ref latest, Math.Min(2 * latest.Length, Window));
        latest[Count % Window] = reading;
        Count++;
    }

    public SavedReadings<T> Save() => new(Count, first, latest[..(int)Math.Min(Count, Window)]);

    public void Restore(SavedReadings<T> saved)
    {
        Count = saved.Count;
        saved.First.CopyTo(first, 0);
        latest = new T[Window];
        saved.Latest.CopyTo(latest, 0);
    }

    public IEnumerator<T> GetEnumerator() => new Enumerator(this);

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static ModelException BeyondWindow() =>
        new(
            Invariant($"The model asks for a reading more than {Window:N0} before the latest, ")
                + "and a stream keeps no more. Loop over the readings once, without ToArray, Count or the like, "
                + "and drop long runs of unwanted ones with Where on the stream itself."
        );

    /// <summary>Saved streams hold it, so it has fields of its own and not the compiler's.</summary>
    private sealed class Enumerator(LiveReadings<T> readings) : IEnumerator<T>
    {
        private long next;

        public T Current { get; private set; } = default!;

        object? IEnumerator.Current => Current;

        public bool MoveNext()
        {
            if (next >= readings.Count)
            {
                Starvation.Note();
                return false;
            }

            Current = readings[next];
            next++;
            return true;
        }

        public void Reset() => next = 0;

        public void Dispose() { }
    }
}
