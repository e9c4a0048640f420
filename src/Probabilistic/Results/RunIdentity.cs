namespace Probabilistic.Results;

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
