using Probabilistic.Language;

namespace Probabilistic.Distributions;

/// <summary>A distribution on the whole numbers, from 0 unless it says otherwise.</summary>
internal abstract class CountFamily : Family
{
    public override Real Minimum => 0;

    public sealed override bool IsDiscrete => true;
}

internal sealed class BernoulliFamily(Real chance) : CountFamily
{
    private static readonly Signature Form = new("Bernoulli", ["p"], "p must be from 0 to 1");

    public override Real Maximum => 1;

    public override Real Center => chance;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [chance];

    protected override Truth IsLegal => IsChance(chance);

    protected override Real LogDensityInside(Real value) => If(value > 0, Log(chance), Log1P(-chance));

    protected override Real DrawLegal(Noise noise) => (noise.Uniform() < chance).Indicator;
}

/// <summary>
/// Not a <see cref="Family"/>: its sampler checks the arguments itself, and epidemic models do little else but call it.
/// </summary>
internal sealed class BinomialCounts(Real trials, Real chance) : Distribution, IImmutable
{
    private static readonly Signature Form = new(
        "Binomial",
        ["n", "p"],
        "n must be a whole number from 0 up, and p from 0 to 1"
    );

    public override Real Minimum => 0;

    public override Real Maximum => trials;

    public override Real Center => trials * chance;

    public override bool IsDiscrete => true;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [trials, chance];

    public override Real LogDensity(Real value) =>
        If(
            Floor(Abs(trials)) - trials == 0,
            Real.Apply(Operation.BinomialLogMass, If(Floor(value) == value, value, -1), trials, chance),
            double.NaN
        );

    public override Real Draw(Noise noise) => noise.Binomial(trials, chance);
}

internal sealed class PoissonFamily(Real mean) : CountFamily
{
    private static readonly Signature Form = new("Poisson", ["mean"], "the mean must be finite, and 0 or more");

    public override Real Center => mean;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [mean];

    protected override Truth IsLegal => IsNonNegative(mean);

    protected override Real LogDensityInside(Real value) => Real.Apply(Operation.PoissonLogMass, value, mean);

    protected override Real DrawLegal(Noise noise) => noise.Poisson(mean);
}

/// <summary>A Poisson count whose mean is a gamma draw.</summary>
internal sealed class NegativeBinomialFamily(Real mean, Real size) : CountFamily
{
    private static readonly Signature Form = new(
        "NegativeBinomial",
        ["mean", "size"],
        "the size (successes) must be positive, and the mean finite and 0 or more (p above 0 and at most 1)"
    );

    public override Real Center => mean;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [mean, size];

    protected override Truth IsLegal => IsPositive(size) & IsNonNegative(mean);

    protected override Real LogDensityInside(Real value) =>
        Real.Apply(Operation.BinomialLogMass, value, value + size, mean / (mean + size)) - Log1P(value / size);

    protected override Real DrawLegal(Noise noise) => noise.Poisson(mean / size * Exp(noise.LogOfGamma(size)));
}

internal sealed class DiscreteUniformFamily(Real min, Real max) : CountFamily
{
    private static readonly Signature Form = new(
        "DiscreteUniform",
        ["min", "max"],
        "min and max must be whole numbers, with min no larger"
    );

    public override Real Minimum => min;

    public override Real Maximum => max;

    public override Real Center => 0.5 * (min + max);

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [min, max];

    protected override Truth IsLegal => IsWhole(min) & IsWhole(max) & IsNonNegative(max - min);

    protected override Real LogDensityInside(Real value) => -Log(max - min + 1);

    protected override Real DrawLegal(Noise noise) => Min(min + Floor((max - min + 1) * noise.Uniform()), max);
}

internal sealed class CategoricalFamily(Real[] weights) : CountFamily
{
    private readonly Real total = Sparse.Sum(weights);

    public override Real Maximum => weights.Length - 1;

    public override Real Center => Sparse.Sum(weights.Select((weight, index) => index * weight)) / total;

    internal override Signature Signature =>
        new(
            "Categorical",
            [.. weights.Select((_, index) => Invariant($"p[{index}]"))],
            "no weight may be negative, and their sum must be positive"
        );

    internal override Real[] Arguments => weights;

    protected override Truth IsLegal => (weights.Aggregate(Min) >= 0) & IsPositive(total);

    protected override Real LogDensityInside(Real value)
    {
        var chosen = weights[0];
        for (var index = 1; index < weights.Length; index++)
            chosen = If(value == index, weights[index], chosen);
        return Log(chosen / total);
    }

    protected override Real DrawLegal(Noise noise)
    {
        Real point = noise.Uniform() * total;
        Real below = 0;
        Real passed = 0;
        for (var index = 0; index < weights.Length - 1; index++)
        {
            below = Sparse.Add(below, weights[index]);
            passed = Sparse.Add(passed, (below < point).Indicator);
        }

        return passed;
    }
}
