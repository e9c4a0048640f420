using System.Collections.Immutable;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic;

public static partial class Dsl
{
    /// <summary>
    /// Runs a sub-model for each of several records that share parameters and no state. They are filtered one by one:
    /// no record's weights carry into the next, and the log-likelihood is the sum of theirs.
    /// </summary>
    /// <param name="records">The records.</param>
    /// <param name="submodel">Gives the model of one record.</param>
    /// <param name="name">
    /// Gives each record its own name, which comes before those of its sites. Unset, they are "record[0]", "record[1]"
    /// and so on.
    /// </param>
    /// <param name="file">Filled in by the compiler.</param>
    /// <param name="line">Filled in by the compiler.</param>
    public static Checkpoint Independent<T>(
        IEnumerable<T> records,
        Func<T, IEnumerable<Checkpoint>> submodel,
        Func<T, string>? name = null,
        [CallerFilePath] string file = "",
        [CallerLineNumber] int line = 0
    )
    {
        ArgumentNullException.ThrowIfNull(records);
        ArgumentNullException.ThrowIfNull(submodel);
        var site = Site.At(null, "records", file, line);
        IEnumerable<Checkpoint> RecordAt(int index) =>
            OneByOne(site, index < 0 ? [] : records.Skip(index).Take(1), submodel, name, index);
        var all = OneByOne(site, records, submodel, name, firstIndex: 0);
        return YieldWatch.Made(new Checkpoint.Call(site, all, null) { RecordAt = RecordAt });
    }

    /// <summary>
    /// So many missing readings, to put after a record for a forecast: <c>[.. flow, .. Missing(10)]</c>.
    /// </summary>
    public static double[] Missing(int count)
    {
        // They are copied once more, to join a record.
        MemoryLimit.Require(new Demand("missing readings", Mistakes.AtLeast(count, 0, nameof(count)), 16));
        return [.. Enumerable.Repeat(double.NaN, count)];
    }

    private static IEnumerable<Checkpoint> OneByOne<T>(
        Site site,
        IEnumerable<T> records,
        Func<T, IEnumerable<Checkpoint>> submodel,
        Func<T, string>? nameOf,
        int firstIndex
    )
    {
        var latest = site;
        var used = new UsedNames(ImmutableSortedSet.Create<string>(StringComparer.Ordinal));
        foreach (var record in records)
        {
            var name = nameOf is null ? Invariant($"record[{firstIndex + used.Names.Count}]") : nameOf(record);
            if (string.IsNullOrWhiteSpace(name) || used.Names.Contains(name))
                throw new ModelException(
                    Invariant($"Record {used.Names.Count} of {site} has the name '{name}', which is empty or ")
                        + "taken. Give each record a name of its own."
                );
            used = new UsedNames(used.Names.Add(name));
            yield return new Checkpoint.Boundary(latest);
            latest = site.Renamed(name);
            yield return new Checkpoint.Call(
                latest,
                submodel(record)
                    ?? throw new ModelException($"The sub-model of {latest} is null. Give an iterator of checkpoints."),
                name
            );
        }
    }

    /// <summary>
    /// Particles share this, so that copying one costs the same however many records are behind it. It is sorted,
    /// since a stream could not save hash codes.
    /// </summary>
    private sealed record UsedNames(ImmutableSortedSet<string> Names) : IImmutable;
}
