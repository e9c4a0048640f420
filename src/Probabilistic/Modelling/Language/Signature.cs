namespace Probabilistic.Modelling;

/// <summary>What a message needs in order to show a distribution with its arguments.</summary>
internal sealed record Signature(string Name, string[] Arguments, string Rule)
{
    /// <summary>Whether the distribution's values are angles.</summary>
    public bool IsAngle { get; init; }

    /// <summary>Whether it is, or is close to, a wrapped normal whose mean and sd are its last two arguments.</summary>
    public bool IsNormalAngle { get; init; }

    public bool Equals(Signature? other) => Name == other?.Name && Arguments.Length == other.Arguments.Length;

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);

    public string Show(IEnumerable<double> values) =>
        $"{Name}({string.Join(", ", Arguments.Zip(values, (name, value) => Invariant($"{name}: {value:G6}")))})";
}
