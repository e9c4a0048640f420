using System.Collections;
using System.Numerics;

namespace Probabilistic.Workflows;

// A value that the model only keeps, such as an input to the next step, fails at a later reading and at all after it.
// So the state is copied now and then, and the reading that brought the value is found by going back and trying.
internal sealed partial class StreamRun<T>
{
    // A copy costs as much as about five steps of a small Kalman filter.
    private const int AnchorEvery = 256;
    private const int MostBack = 64;

    // The latest of the readings that have failed in a row.
    private readonly Queue<T> refused = [];
    private long failures;
    private Anchor older = new(0, null, null);
    private Anchor newer = new(0, null, null);

    private Anchor Here => new(Count, running?.Setting, running?.Estimator.Save());

    private void NoteSuccess()
    {
        failures = 0;
        refused.Clear();
        if (Count - newer.Count >= AnchorEvery && !HasEnded)
            (older, newer) = (newer, Here);
    }

    /// <summary>Takes a reading that has failed, if an earlier one is to blame. Otherwise the run is as it was.</summary>
    private FilterEstimate? Recover(T reading, Exception failure, Summariser summariser)
    {
        failures++;
        refused.Enqueue(reading);
        if (refused.Count > MostBack + 1)
            refused.Dequeue();
        if (Count == older.Count)
            return null;

        var (before, keptAll, count) = (running, readings.KeepsAll, Count);
        var recent = readings.Since(older.Count);
        if (Culprit(reading, failure, recent) is { } culprit)
        {
            var place = (int)(culprit - older.Count);
            var error = Replay(recent, AnchorBefore(culprit), culprit, recent[(place + 1)..]);
            if (
                error is null
                && TryTake(reading, summariser, StreamWarnings.Dropped(Total - Count + culprit, failure))
                    is { } estimate
            )
            {
                newer = AnchorBefore(culprit);
                return estimate;
            }
        }

        SetReadings(recent, count);
        (running, readings.KeepsAll) = (before, keptAll);
        return null;
    }

    /// <summary>The index of the last reading before which the stream could have gone on past the failure.</summary>
    private long? Culprit(T reading, Exception failure, T[] recent)
    {
        // A failure that a reading which was taken meets too owes nothing to the new one. A run of failures is suspect
        // as well, as after a wild time, and is looked into ever more rarely.
        var count = Count;
        var isStuck = Replay(recent, Here, count, [recent[^1]]) is { } again && IsAlike(again, failure);
        var isRun = failures > 1 && BitOperations.IsPow2(failures) && !refused.All(other => IsSame(other, reading));
        if (!isStuck && !isRun)
            return null;

        // One more is tried than is left out, so a failure that only counts the readings is met again.
        bool GoesOn(int back) =>
            (isStuck && Takes(back, Enumerable.Repeat(reading, back + 1)))
            || (refused.Count > back && Takes(back, refused.TakeLast(back + 1)));
        bool Takes(int back, IEnumerable<T> trial) =>
            Replay(recent, AnchorBefore(count - back), count - back, trial) is null;

        var most = Math.Min(MostBack, recent.Length);
        var (tooFew, enough) = (0, 1);
        while (!GoesOn(enough))
        {
            if (enough == most)
                return null;
            (tooFew, enough) = (enough, Math.Min(2 * enough, most));
        }

        while (enough - tooFew > 1)
        {
            var middle = (tooFew + enough) / 2;
            (tooFew, enough) = GoesOn(middle) ? (tooFew, middle) : (middle, enough);
        }

        return count - enough;
    }

    /// <summary>A message may quote the reading's numbers.</summary>
    private static bool IsAlike(Exception one, Exception other) =>
        one.Message.Where(char.IsLetter).SequenceEqual(other.Message.Where(char.IsLetter));

    private static bool IsSame(T one, T other) => StructuralComparisons.StructuralEqualityComparer.Equals(one, other);

    private Anchor AnchorBefore(long index) => newer.Count <= index ? newer : older;

    private void SetReadings(T[] recent, long count)
    {
        while (Count > older.Count)
            readings.RemoveLatest();
        while (Count < count)
            readings.Add(recent[Count - older.Count]);
    }

    /// <summary>Makes the run anew with its first so many readings and then others. Null unless one fails.</summary>
    private Exception? Replay(T[] recent, Anchor from, long count, IEnumerable<T> others)
    {
        var summariser = new Summariser([]);
        try
        {
            SetReadings(recent, from.Count);
            running = from.Setting is { } setting ? (setting, Resumed(setting, from.State!)) : null;
            foreach (var reading in recent[(int)(from.Count - older.Count)..(int)(count - older.Count)].Concat(others))
                Append(reading, summariser);
            return null;
        }
        catch (Exception failure)
        {
            return failure;
        }
    }

    private FilterEstimate? TryTake(T reading, Summariser summariser, string warning)
    {
        try
        {
            return Append(reading, summariser, warning);
        }
        catch (Exception)
        {
            return null;
        }
    }

    /// <summary>The stream after so many readings. It has no setting if it had not begun.</summary>
    private sealed record Anchor(long Count, StreamSetting? Setting, object? State);
}
