using System.Collections;
using Probabilistic.Language;

namespace Probabilistic.Streaming;

/// <summary>
/// An iterator cannot be suspended inside a call, so a model cannot wait for a reading. It is told instead that the
/// readings have ended, and whoever ran it learns of that here and throws the copy away.
/// </summary>
internal static class Starvation
{
    [ThreadStatic]
    private static bool hasOccurred;

    /// <summary>
    /// Whether the model has asked for a reading that has not arrived, since <see cref="Clear"/> on this thread.
    /// </summary>
    public static bool HasOccurred => hasOccurred;

    public static void Clear() => hasOccurred = false;

    public static void Note() => hasOccurred = true;
}

/// <summary>
/// The latest readings of a stream, as the sequence that its model loops over. All particles share it.
/// </summary>
internal sealed class LiveReadings<T> : IEnumerable<T>, IImmutable
{
    public const int Window = 4096;

    private readonly T[] latest = new T[Window];

    public long Count { get; private set; }

    public void Add(T reading)
    {
        latest[Count % Window] = reading;
        Count++;
    }

    public IEnumerator<T> GetEnumerator()
    {
        for (var index = 0L; index < Count; index++)
            yield return Count - index <= Window ? latest[index % Window] : throw BeyondWindow();
        Starvation.Note();
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static ModelException BeyondWindow() =>
        new(
            Invariant($"The model asks for a reading more than {Window:N0} before the latest, ")
                + "and a stream keeps no more. Loop over the readings once, without ToArray, Count or the like, "
                + "and drop long runs of unwanted ones with Where on the stream itself."
        );
}
