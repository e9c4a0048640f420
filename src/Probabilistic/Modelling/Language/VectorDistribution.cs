using Probabilistic.Modelling;

namespace Probabilistic;

/// <summary>
/// The distribution of a vector. It runs as a chain of single draws, each given the entries before it.
/// </summary>
public abstract class VectorDistribution
{
    private protected VectorDistribution() { }

    /// <summary>The number of entries.</summary>
    public abstract int Length { get; }

    /// <summary>
    /// The log-density at <paramref name="values"/>. Entries that are NaN are missing, and integrated out.
    /// </summary>
    public Real LogDensity(params IReadOnlyList<double> values) =>
        Entries
            .Observe(Site.At(nameof(values), "", "", 0), this, values)
            .Cast<Checkpoint.Observe>()
            .Where(entry => !entry.IsMissing)
            // After an impossible entry, the later ones' arguments mean nothing.
            .Aggregate((Real)0, (sum, entry) =>
                If(sum == double.NegativeInfinity, sum, sum + entry.Distribution.LogDensity(entry.Value))
            );

    /// <summary>The same distribution with its entries in another order, so that missing ones can come last.</summary>
    internal abstract VectorDistribution Reordered(int[] order);

    /// <summary>The distribution of one entry, given the values of all entries before it.</summary>
    internal abstract Distribution Entry(int index, Real[] earlier);

    /// <summary>Each entry's distribution in turn. Its value must be known before the next is asked for.</summary>
    internal virtual IEnumerable<Distribution> Conditionals(Real[] values)
    {
        for (var index = 0; index < Length; index++)
            yield return Entry(index, values);
    }
}
