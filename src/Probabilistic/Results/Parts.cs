namespace Probabilistic;

/// <summary>What must be the same for two pieces of work to belong to one run.</summary>
/// <param name="Model">A digest of what the model does with its data.</param>
/// <param name="Options">
/// The algorithm, and the options that affect its result. Files are matched by this text, so its wording is fixed, and
/// a new option is added to it only where it is not at the value that older releases had in effect.
/// </param>
/// <param name="Seed">The seed.</param>
internal sealed record RunIdentity(ModelDigest Model, string Options, long Seed)
{
    /// <summary>How another run differs from this one, or null if it is the same.</summary>
    public string? Difference(RunIdentity other) =>
        !Model.Matches(other.Model) ? "another model, or other data"
        : Options != other.Options ? $"other options ({other.Options}, against {Options})"
        : Seed != other.Seed ? Invariant($"another seed ({other.Seed}, against {Seed})")
        : null;
}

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
        if (
            parts
                .Select(part => run(parts[0]).Difference(run(part)))
                .FirstOrDefault(difference => difference is not null) is
            { } found
        )
            throw new ArgumentException(
                $"One of the results is from {found}. Only parts of one run can be merged.",
                nameof(parts)
            );
        if (
            parts.SelectMany(indices).CountBy(index => index).FirstOrDefault(index => index.Value > 1) is
            { Value: > 1 } repeated
        )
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
