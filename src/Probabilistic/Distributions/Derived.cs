namespace Probabilistic;

/// <summary>
/// A value that is certain: an assignment, a fixed parameter, or a vector's entry that the others settle.
/// </summary>
internal sealed class PointMass(Real point, bool isDerived = false) : Distribution, IImmutable
{
    private static readonly Signature Form = new("Constant", ["value"], "the value must be finite");

    public override Real Minimum => Center;

    public override Real Maximum => Center;

    public override Real Center { get; } = point.Resolved;

    /// <summary>Whether it follows from other entries of its vector, and so belongs in a table of parameters.</summary>
    public bool IsDerived { get; } = isDerived;

    internal override bool IsAssignment => true;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [Center];

    public override Real LogDensity(Real value) => If(Abs(value - Center) <= 1e-9, 0, double.NegativeInfinity);

    public override Real Draw(Noise noise) => Center;
}

/// <summary>Bounds with no prior.</summary>
internal sealed class FlatPrior(Real min, Real max) : Family
{
    private static readonly Signature Form = new(
        "Flat",
        ["min", "max"],
        "min must be below max, and only Flat with both bounds can be drawn from"
    );

    public override Real Minimum => min;

    public override Real Maximum => max;

    public override Real Center => 0.5 * (min + max);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [min, max];

    protected override Truth IsLegal => min < max;

    internal override Real LogDensityOfDraw(Real value) => Uniform(min, max).LogDensity(value);

    protected override Real LogDensityInside(Real value) => 0;

    protected override Real DrawLegal(Noise noise) => Uniform(min, max).Draw(noise);
}

/// <summary>The distribution of shift + scale × a continuous draw, for a positive scale.</summary>
internal sealed class Rescaled(Distribution inner, Real shift, Real scale) : Distribution, IImmutable
{
    public override Real Minimum => shift + scale * inner.Minimum;

    public override Real Maximum => shift + scale * inner.Maximum;

    public override Real Center => shift + scale * inner.Center;

    internal override Signature Signature => inner.Signature;

    internal override Real[] Arguments => inner.Arguments;

    public override Real LogDensity(Real value) => inner.LogDensity((value - shift) / scale) - Log(scale);

    public override Real Draw(Noise noise) => shift + scale * inner.Draw(noise);
}
