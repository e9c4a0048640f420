using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>Readings that are weighed together, and the rows that are resampled by them.</summary>
/// <param name="Label">The same for the corresponding block of every cycle.</param>
/// <param name="Readings">Their places in the cycle.</param>
/// <param name="Rows">States and reports.</param>
internal sealed record CycleBlock(int Label, int[] Readings, int[] Rows);

/// <summary>Divides a cycle into blocks.</summary>
internal static class Partition
{
    // Readings that are nearer see one state, and those that are further apart tell each other next to nothing.
    private const double SameState = 0.05;
    private const double Unrelated = 3.5;

    private const int NearRows = 32;

    // Readings of one state are joined whatever their weights, but a chain of overlapping sensors must end.
    private const int MostOfOneState = 3;

    /// <summary>Exactly, by the groups that never touch.</summary>
    public static CycleBlock[] ByGroups(Cycle cycle, Func<int, int> groupOfPlace) =>
        Of(
            cycle,
            reading => groupOfPlace(cycle.Places[cycle.Readings[reading].Row]),
            row => cycle.Places[row] < 0 ? null : groupOfPlace(cycle.Places[row])
        );

    /// <summary>Each row goes with its nearest reading. One that it drives is nearer than one whose state drives it.</summary>
    public static CycleBlock[] ByReadings(Cycle cycle, Locality locality, int[] labels)
    {
        var nearest = locality
            .Nearest(Array.ConvertAll(cycle.Readings, reading => reading.Row), cycle.Rows, outward: 2)
            .ToDictionary(near => near.Row, near => labels[near.Origin]);
        return Of(cycle, reading => labels[reading], row => nearest.TryGetValue(row, out var label) ? label : null);
    }

    /// <summary>Labels the readings. The nearest are joined first, for as long as the particles can bear their weights.</summary>
    /// <param name="cycle">The cycle.</param>
    /// <param name="locality">Its distances.</param>
    /// <param name="losses">For each reading, the log of the factor by which it lowers the effective sample size.</param>
    /// <param name="mostLoss">What a block may have in all.</param>
    public static int[] Labels(Cycle cycle, Locality locality, double[] losses, double mostLoss)
    {
        var readingsAt = cycle.Readings.Index().ToLookup(entry => entry.Item.Row, entry => entry.Index);
        var links = cycle
            .Readings.SelectMany(
                (reading, index) =>
                    locality
                        .Nearest([reading.Row], NearRows)
                        .SelectMany(near => readingsAt[near.Row].Select(other => (index, other, near.Distance)))
            )
            .Where(link => link.Distance < Unrelated)
            .OrderBy(link => link.Distance);
        var sets = new DisjointSets(losses.Length);
        (double Loss, int Count)[] totals = [.. losses.Select(loss => (loss, 1))];
        foreach (var (first, second, distance) in links)
        {
            var (one, other) = (sets.Root(first), sets.Root(second));
            var joined = (Loss: totals[one].Loss + totals[other].Loss, Count: totals[one].Count + totals[other].Count);
            if (one == other || (joined.Loss > mostLoss && (distance > SameState || joined.Count > MostOfOneState)))
                continue;

            totals[one] = totals[other] = joined;
            sets.Join(one, other);
        }

        return [.. losses.Select((_, reading) => cycle.Readings[sets.Root(reading)].Key)];
    }

    private static CycleBlock[] Of(Cycle cycle, Func<int, int> ofReading, Func<int, int?> ofRow)
    {
        var rows = Enumerable.Range(0, cycle.HeldRows).ToLookup(ofRow);
        return
        [
            .. Enumerable
                .Range(0, cycle.Readings.Length)
                .GroupBy(ofReading)
                .Select(block => new CycleBlock(block.Key, [.. block], [.. rows[block.Key]])),
        ];
    }
}
