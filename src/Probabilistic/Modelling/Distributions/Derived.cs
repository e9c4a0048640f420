namespace Probabilistic.Modelling;

/// <summary>Bounds with no prior.</summary>
internal sealed class FlatPrior(Real min, Real max) : Family
{
    private static readonly Signature Form = new(
        "Flat",
        ["min", "max"],
        "particles, forecasts and simulations can draw from Flat only with two finite bounds, min below max. Give a first state a wide Normal instead"
    );

    public override Real Minimum => min;

    public override Real Maximum => max;

    public override Real Center => 0.5 * (min + max);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [min, max];

    public bool IsDiffuse => min.Is(double.NegativeInfinity) && max.Is(double.PositiveInfinity);

    protected override Truth IsLegal => min < max;

    internal override Real LogDensityOfDraw(Real value) => Uniform(min, max).LogDensity(value);

    protected override Real LogDensityInside(Real value) => 0;

    protected override Real DrawLegal(Noise noise) => Uniform(min, max).Draw(noise);

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.Select(Uniform(min, max), value, isUpper);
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

    /// <summary>
    /// Scaling back may round the largest draw to its neighbour, or to the bound, so that one is recognised first.
    /// </summary>
    internal override Real LogDensityOfDraw(Real value)
    {
        var isLargest = value == shift + scale * inner.LargestDraw;
        return inner.LogDensityOfDraw(If(isLargest, inner.LargestDraw, (value - shift) / scale)) - Log(scale);
    }
}
