using System.Collections.Concurrent;

namespace Probabilistic.Modelling;

/// <summary>
/// Gives one value for each key for as long as anything else holds that value, and then forgets both. So values compare
/// by reference, and a process that keeps meeting new keys does not grow. A key must not hold its own value.
/// </summary>
internal sealed class WeakCache<TKey, TValue>
    where TKey : notnull
    where TValue : class
{
    private const int LeastSwept = 4096;

    private readonly ConcurrentDictionary<TKey, WeakReference<TValue>> entries = new();
    private readonly Func<TKey, TValue> make;
    private readonly Lock changing = new();
    private int addsUntilSweep = LeastSwept;

    /// <summary>It is never collected itself, so it suits a static field only.</summary>
    public WeakCache(Func<TKey, TValue> make)
    {
        this.make = make;
        _ = new Sweeper(this);
    }

    public TValue this[TKey key] => Find(key) ?? Add(key);

    private TValue? Find(TKey key) =>
        entries.TryGetValue(key, out var entry) && entry.TryGetTarget(out var value) ? value : null;

    private TValue Add(TKey key)
    {
        lock (changing)
        {
            if (Find(key) is { } known)
                return known;
            var value = make(key);
            entries[key] = new(value);
            addsUntilSweep--;
            if (addsUntilSweep == 0)
                Sweep();
            return value;
        }
    }

    /// <summary>The next sweep is due when the table has doubled, so each entry pays a constant share.</summary>
    private void Sweep()
    {
        lock (changing)
        {
            foreach (var (key, entry) in entries)
                if (!entry.TryGetTarget(out _))
                    entries.TryRemove(key, out _);
            addsUntilSweep = Math.Max(LeastSwept, entries.Count);
        }
    }

    /// <summary>Sweeps after each full collection, so that keys are let go even if no more are added.</summary>
    private sealed class Sweeper(WeakCache<TKey, TValue> cache)
    {
        ~Sweeper()
        {
            cache.Sweep();
            GC.ReRegisterForFinalize(this);
        }
    }
}
