namespace Probabilistic.Runs;

/// <summary>Checks on chains or starts that were run apart.</summary>
internal static class Parts
{
    public static void RequireOneRun<T>(
        T[] parts,
        Func<T, RunIdentity> run,
        Func<T, IEnumerable<int>> indices,
        string kind
    )
    {
        if (parts.Any(part => part is null))
            throw new ArgumentNullException(nameof(parts), "One of the results is null.");
        if (parts.Length == 0)
            throw new ArgumentException("There is nothing to merge. Give at least one result.", nameof(parts));
        var differences = parts.Select(part => run(parts[0]).Difference(run(part)));
        if (differences.FirstOrDefault(difference => difference is not null) is { } found)
            throw new ArgumentException(
                $"One of the results is from {found}. Only parts of one run can be merged.",
                nameof(parts)
            );
        var repeated = parts.SelectMany(indices).CountBy(index => index).FirstOrDefault(index => index.Value > 1);
        if (repeated.Value > 1)
            throw new ArgumentException(
                Invariant($"The {kind} with index {repeated.Key} is there twice. Run each with an index of its own."),
                nameof(parts)
            );
    }

    /// <summary>The indices to run: all, or the one that was asked for.</summary>
    public static int[] Indices(int count, int? only, string option) =>
        only is not { } index ? [.. Enumerable.Range(0, count)]
        : index < count ? [index]
        : throw new ArgumentOutOfRangeException(option, index, Invariant($"{option} must be from 0 to {count - 1}."));
}
