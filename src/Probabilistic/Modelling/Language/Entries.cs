namespace Probabilistic.Modelling;

/// <summary>
/// Turns a vector or matrix checkpoint into single ones, which are all that handlers and executors need to know.
/// </summary>
internal static class Entries
{
    public static IEnumerable<Checkpoint> Sample(Site site, VectorDistribution distribution, out Real[] values)
    {
        values = Pending(site, distribution.Length);
        return Chain(distribution, [.. values], (_, entry, slot) => new Checkpoint.Sample(slot.Site, entry, slot));
    }

    public static IEnumerable<Checkpoint> Parameter(
        Site site,
        VectorDistribution prior,
        double[]? start,
        out Real[] values
    )
    {
        RequireLength(site, "start", start?.Length, prior.Length);
        values = Pending(site, prior.Length);
        return Chain(prior, [.. values], (index, entry, slot) =>
            new Checkpoint.Parameter(slot.Site, entry, start?[index], slot)
        );
    }

    public static IEnumerable<Checkpoint> Parameter(
        Site site,
        MatrixDistribution prior,
        double[,]? start,
        out Real[,] values
    )
    {
        RequireLength(site, "start", start?.GetLength(0), prior.Size);
        RequireLength(site, "start", start?.GetLength(1), prior.Size);
        values = new Real[prior.Size, prior.Size];
        for (var row = 0; row < prior.Size; row++)
        for (var column = 0; column <= row; column++)
            values[row, column] = values[column, row] = new Real(new Slot(site.Entry(row, column)));
        return Triangle(prior, start, (Real[,])values.Clone());
    }

    public static IEnumerable<Checkpoint> Observe(
        Site site,
        VectorDistribution distribution,
        IReadOnlyList<double>? data
    )
    {
        RequireLength(site, "data", data?.Count, distribution.Length);
        double At(int index) => data?[index] ?? double.NaN;
        int[] order = [.. Enumerable.Range(0, distribution.Length).OrderBy(index => double.IsNaN(At(index)))];
        var reordered = order.Index().All(entry => entry.Index == entry.Item)
            ? distribution
            : distribution.Reordered(order);
        return Measure(site, reordered, order, [.. order.Select(index => (Real)At(index))]);
    }

    public static Real[] Pending(Site site, int length) =>
        [.. Enumerable.Range(0, length).Select(index => new Real(new Slot(site.Entry(index))))];

    private static IEnumerable<Checkpoint> Chain(
        VectorDistribution distribution,
        Real[] values,
        Func<int, Distribution, Slot, Checkpoint> make
    )
    {
        var index = 0;
        foreach (var entry in distribution.Conditionals(values))
        {
            yield return make(index, entry, values[index].Slot!);
            index++;
        }
    }

    private static IEnumerable<Checkpoint> Measure(Site site, VectorDistribution distribution, int[] order, Real[] data)
    {
        var values = (Real[])data.Clone();
        for (var index = 0; index < values.Length; index++)
        {
            var simulated = new Slot(site.Entry(order[index]));
            yield return new Checkpoint.Observe(
                simulated.Site,
                distribution.Entry(index, values),
                data[index],
                simulated
            );
            if (simulated.IsFilled)
                values[index] = simulated.Content;
        }
    }

    private static IEnumerable<Checkpoint> Triangle(MatrixDistribution prior, double[,]? start, Real[,] values)
    {
        for (var row = 0; row < prior.Size; row++)
        for (var column = 0; column <= row; column++)
        {
            var slot = values[row, column].Slot!;
            yield return new Checkpoint.Parameter(
                slot.Site,
                prior.Entry(row, column, values),
                start?[row, column],
                slot
            );
        }
    }

    private static void RequireLength(Site site, string what, int? length, int expected)
    {
        if (length is { } given && given != expected)
            throw new ModelException(
                Invariant($"The {what} of {site} has {given} entries, but its distribution has {expected}. ")
                    + "Make the two agree."
            );
    }
}
