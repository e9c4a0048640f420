using System.Globalization;

namespace Probabilistic.Runs;

/// <summary>What must be the same for two pieces of work to belong to one run.</summary>
/// <param name="Model">The model, with its data.</param>
/// <param name="Options">The algorithm, and the options that affect its result.</param>
/// <param name="Seed">The seed.</param>
internal sealed record RunIdentity(ModelIdentity Model, RunOptions Options, long Seed)
{
    private string ModelDifference =>
        Model.IsUnknown
            ? "a model that cannot be shown to be this one, which branches and whose code cannot be read, as under NativeAOT"
            : "another model, or other data";

    public static RunIdentity Of(RunDocument saved) =>
        new(new ModelIdentity(saved.Model), new RunOptions(saved.Method, saved.Options), saved.Seed);

    /// <inheritdoc cref="ModelIdentity.ToDocument"/>
    public RunDocument ToDocument(bool isPart = false) =>
        new(Model.ToDocument(isPart), Options.Method, new(Options.Values), Seed);

    /// <summary>How another run differs from this one, or null if it is the same.</summary>
    public string? Difference(RunIdentity other) =>
        !Model.Matches(other.Model) ? ModelDifference
        : Options.Difference(other.Options) is { } option ? $"other options ({option})"
        : Seed != other.Seed ? Invariant($"another seed ({other.Seed}, against {Seed})")
        : null;
}

/// <summary>An algorithm's name, and its options by name. Files hold both, so the names stay as they are.</summary>
internal sealed record RunOptions(string Method, IReadOnlyDictionary<string, string?> Values)
{
    public RunOptions(string method)
        : this(method, new Dictionary<string, string?>()) { }

    /// <summary>The same with one more, which is null if it is unset.</summary>
    public RunOptions With(string name, IConvertible? value) =>
        this with
        {
            Values = new Dictionary<string, string?>(Values) { [name] = value?.ToString(CultureInfo.InvariantCulture) },
        };

    public int Count(string name) => int.Parse(Values[name]!, CultureInfo.InvariantCulture);

    /// <summary>An option that only one of the two has is not compared, so that a release can add or drop one.</summary>
    public string? Difference(RunOptions other)
    {
        if (Method != other.Method)
            return $"{other.Method}, against {Method}";
        foreach (var (name, own) in Values)
            if (other.Values.TryGetValue(name, out var theirs) && theirs != own)
                return $"{name} {theirs ?? "unset"}, against {own ?? "unset"}";
        return null;
    }
}
