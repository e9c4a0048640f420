namespace Probabilistic;

/// <summary>
/// The distribution of one number. To define another, write its density and its sampler over <see cref="Real"/>:
/// both executors then run it, and derivatives follow. Either signals illegal arguments by giving NaN.
/// </summary>
public abstract class Distribution
{
    /// <summary>The lower end of the support, which bounds a parameter with this prior.</summary>
    public virtual Real Minimum => double.NegativeInfinity;

    /// <summary>The upper end of the support.</summary>
    public virtual Real Maximum => double.PositiveInfinity;

    /// <summary>The value that a draw takes without noise: the mean, or the median where there is no mean.</summary>
    public virtual Real Center =>
        throw new ModelException($"{GetType().Name} cannot run without noise. Override its Center.");

    /// <summary>Whether the values are whole numbers, so that <see cref="LogDensity"/> is a log-probability.</summary>
    public virtual bool IsDiscrete => false;

    /// <summary>Whether a draw is certain to be <see cref="Center"/>.</summary>
    internal virtual bool IsAssignment => false;

    internal virtual Signature Signature => new(GetType().Name, [], "its density and its sampler must not give NaN");

    /// <summary>In the order of <see cref="Signature"/>.</summary>
    internal virtual Real[] Arguments => [];

    /// <summary>The log-density at <paramref name="value"/>: −∞ off the support.</summary>
    public abstract Real LogDensity(Real value);

    /// <summary>Makes a draw from the random numbers of <paramref name="noise"/>.</summary>
    public abstract Real Draw(Noise noise);

    /// <summary>
    /// The density of a value that was drawn rather than measured. Unlike a sensor, a draw may have no spread.
    /// </summary>
    internal virtual Real LogDensityOfDraw(Real value) => LogDensity(value);
}

/// <summary>What a message needs in order to show a distribution with its arguments.</summary>
internal sealed record Signature(string Name, string[] Arguments, string Rule)
{
    public bool Equals(Signature? other) => Name == other?.Name && Arguments.Length == other.Arguments.Length;

    public override int GetHashCode() => Name.GetHashCode(StringComparison.Ordinal);

    public string Show(IEnumerable<double> values) =>
        $"{Name}({string.Join(", ", Arguments.Zip(values, (name, value) => Invariant($"{name}: {value:G6}")))})";
}

/// <summary>Marks a type whose objects never change, so that particles share them.</summary>
internal interface IImmutable;

/// <summary>A built-in distribution. Illegal arguments and values off the support are dealt with here, once.</summary>
internal abstract class Family : Distribution, IImmutable
{
    protected abstract Truth IsLegal { get; }

    public sealed override Real LogDensity(Real value)
    {
        var inside = (value >= Max(Minimum, double.MinValue)) & (value <= Min(Maximum, double.MaxValue));
        if (IsDiscrete)
            inside &= IsWhole(value);
        return If(IsLegal, If(inside, LogDensityInside(value), double.NegativeInfinity), double.NaN);
    }

    public sealed override Real Draw(Noise noise) => If(IsLegal, DrawLegal(noise), double.NaN);

    protected static Truth IsFinite(Real x) => Abs(x) < double.PositiveInfinity;

    protected static Truth IsPositive(Real x) => (x > 0) & (x < double.PositiveInfinity);

    protected static Truth IsNonNegative(Real x) => (x >= 0) & (x < double.PositiveInfinity);

    protected static Truth IsChance(Real x) => (x >= 0) & (x <= 1);

    protected static Truth IsWhole(Real x) => Floor(x) == x;

    /// <summary>Keeps a positive draw off 0 and ∞, where its own density could not be evaluated.</summary>
    protected static Real Representable(Real x) => Clamp(x, 1e-300, 1e300);

    protected abstract Real LogDensityInside(Real value);

    protected abstract Real DrawLegal(Noise noise);
}
