using System.Collections;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>The readings that a stream has kept.</summary>
/// <param name="Count">How many have arrived.</param>
/// <param name="First">Those of the first few that the model must be read on.</param>
/// <param name="Latest">The latest, in order: those that the model has yet to take, or all that learning needs.</param>
internal sealed record SavedReadings<T>(long Count, T[] First, T[] Latest);

/// <summary>The readings of a stream, whatever their type.</summary>
internal abstract class LiveReadings : IImmutable
{
    /// <summary>How far a model may lag behind the latest.</summary>
    public const int Window = 4096;

    /// <summary>How many more are kept, so that a filter can go back and take the latest again.</summary>
    public const int Slack = 64;

    /// <summary>How many of the first are kept for good. The model is read on those.</summary>
    public const int Opening = 8;

    public long Count { get; protected set; }

    /// <summary>Whether all are to be kept. Otherwise the next to arrive drops those beyond the window.</summary>
    public bool KeepsAll { get; set; }

    /// <summary>Whether none has been dropped.</summary>
    public bool IsWhole => Oldest == 0;

    /// <summary>The index from which all are still kept.</summary>
    public long Oldest { get; protected set; }

    /// <summary>How many of the first it has. A restored stream may have fewer than it was given.</summary>
    protected int OpeningCount { get; set; } = Opening;

    /// <summary>Does some work as if only the first few readings had arrived.</summary>
    public TResult OnOpening<TResult>(Func<TResult> work) => AsOf(OpeningCount, work);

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
    private const int Bounded = Window + Slack;

    private T[] first = new T[Opening];
    private T[] ring = new T[Opening];

    public IEnumerable<T> Kept => first.Concat(ring);

    private T this[long index] =>
        index < OpeningCount && Count <= Opening ? first[index]
        : Count - index <= Window && index >= Oldest ? ring[index % ring.Length]
        : throw BeyondWindow();

    public void Add(T reading)
    {
        var isFull = Count - Oldest == ring.Length;
        if (isFull && (KeepsAll || ring.Length < Bounded))
            Resize(2 * ring.Length);
        if (!KeepsAll && ring.Length > Bounded)
            Resize(Bounded);
        if (Count < Opening)
            first[Count] = reading;
        ring[Count % ring.Length] = reading;
        Count++;
        Oldest = Math.Max(Oldest, Count - ring.Length);
    }

    /// <summary>Forgets the reading that has just been added.</summary>
    public void RemoveLatest()
    {
        Count--;
        ring[Count % ring.Length] = default!;
        if (Count < Opening)
            first[Count] = default!;
    }

    /// <summary>Does some work as if only these few readings had arrived.</summary>
    public TResult AsIf<TResult>(T[] opening, Func<TResult> work)
    {
        var own = first;
        first = opening;
        try
        {
            return AsOf(opening.Length, work);
        }
        finally
        {
            first = own;
        }
    }

    /// <summary>The readings from an index on, all of which must still be kept.</summary>
    public T[] Since(long from) =>
        [.. Enumerable.Range(0, (int)(Count - from)).Select(place => ring[(from + place) % ring.Length])];

    /// <summary>The earliest reading that one of a model's loops has yet to take, if some objects include a loop.</summary>
    public static long? EarliestAwaited(IEnumerable<object> held) =>
        held.OfType<Enumerator>().Min(loop => (long?)loop.Next);

    /// <summary>The reading that the hindmost of a model's loops has reached, and all since.</summary>
    public List<T> Unfinished(IEnumerable<object> held)
    {
        if (held.OfType<Enumerator>().Where(loop => loop.Next > 0).MinBy(loop => loop.Next) is not { } hindmost)
            return [];
        List<T> unfinished = [hindmost.Current];
        for (var index = Math.Max(hindmost.Next, Math.Max(Oldest, Count - Window)); index < Count; index++)
            unfinished.Add(this[index]);
        return unfinished;
    }

    /// <param name="opening">How many of the first to keep.</param>
    /// <param name="from">The index from which to keep the latest.</param>
    public SavedReadings<T> Save(long opening, long from)
    {
        from = KeepsAll ? 0 : Math.Max(from, Math.Max(Oldest, Count - Window));
        return new(Count, first[..(int)Math.Min(opening, Math.Min(Count, OpeningCount))], Since(from));
    }

    public void Restore(SavedReadings<T> saved)
    {
        Count = saved.Count;
        Oldest = Count - saved.Latest.Length;
        OpeningCount = IsWhole ? Opening : saved.First.Length;
        saved.First.CopyTo(first, 0);
        ring = new T[Math.Max(saved.Latest.Length, Bounded)];
        for (var index = Oldest; index < Count; index++)
        {
            ring[index % ring.Length] = saved.Latest[index - Oldest];
            if (index < Opening)
                first[index] = saved.Latest[index - Oldest];
        }
    }

    public IEnumerator<T> GetEnumerator() => new Enumerator(this);

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static ModelException BeyondWindow() =>
        new(
            Invariant($"The model asks for a reading more than {Window:N0} before the latest, ")
                + "and a stream keeps no more. Loop over the readings once, without ToArray, Count or the like, "
                + "and drop long runs of unwanted ones with Where on the stream itself."
        );

    private void Resize(int length)
    {
        ring = RingOf(length);
        Oldest = Math.Max(Oldest, Count - length);
    }

    private T[] RingOf(int length)
    {
        var other = new T[length];
        for (var index = Math.Max(Oldest, Count - length); index < Count; index++)
            other[index % length] = ring[index % ring.Length];
        return other;
    }

    /// <summary>Saved streams hold it, so it has fields of its own and not the compiler's.</summary>
    private sealed class Enumerator(LiveReadings<T> readings) : IEnumerator<T>
    {
        private long next;

        public long Next => next;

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
