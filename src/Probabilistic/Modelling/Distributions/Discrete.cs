namespace Probabilistic.Modelling;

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

    protected override Real LogTailInside(Real value, bool isUpper) => isUpper ? Log(chance) : Log1P(-chance);
}

/// <summary>
/// Not a <see cref="Family"/>: its sampler checks the arguments itself, and epidemic models do little else but call it.
/// </summary>
internal sealed class BinomialCounts(Real trials, Real chance) : Distribution, ICumulativeDistribution, IImmutable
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

    public Real LogCdf(Real value) => LogTail(Floor(value), isUpper: false);

    public Real LogSurvival(Real value) => LogTail(Floor(value), isUpper: true);

    private Real LogTail(Real count, bool isUpper)
    {
        var inside = Tails.OfBeta(count + 1, trials - count, chance / (1 - chance), !isUpper);
        var outside = If(isUpper ? count < 0 : count >= 0, 0, double.NegativeInfinity);
        var isLegal = Floor(Abs(trials)) == trials & chance >= 0 & chance <= 1;
        return If(isLegal, If(count >= 0 & count < trials, inside, outside), double.NaN);
    }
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

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.OfGamma(value + 1, mean, !isUpper);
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

    protected override Real LogDensityInside(Real value) => GammaDensities.OfNegativeBinomial(mean, size, value);

    protected override Real DrawLegal(Noise noise) => noise.Poisson(mean / size * Exp(noise.LogOfGamma(size)));

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var bounded = Min(size, GammaDensities.LimitingShape);
        return Tails.OfBeta(value + 1, bounded, mean / bounded, !isUpper);
    }
}

/// <summary>A binomial count whose chance is a beta draw.</summary>
internal sealed class BetaBinomialFamily(Real trials, Real chance, Real size) : CountFamily, IWindowed
{
    private static readonly Signature Form = new(
        "BetaBinomial",
        ["n", "p", "size"],
        "n must be a whole number from 0 up, p from 0 to 1, and the size positive"
    );

    public override Real Maximum => trials;

    public override Real Center => trials * chance;

    internal override Signature Signature => Form;

    internal override Real[] Arguments => [trials, chance, size];

    protected override Truth IsLegal => IsNonNegative(trials) & IsWhole(trials) & IsChance(chance) & IsPositive(size);

    private Truth IsSure => chance == 0 | chance == 1;

    /// <summary>There is no closed form, so this is a sum, whose length must be known.</summary>
    public Real LogChance(Window window)
    {
        var last = trials.Value is >= 0 and < int.MaxValue and var known ? (int)known : 0;
        var sum = If(IsLegal, double.NegativeInfinity, double.NaN);
        for (var count = 0; count <= last; count++)
            if (window.Holds(count, 0) is var holds && !holds.Indicator.Is(0))
                sum = Tails.LogSum(sum, If(holds, LogDensityInside(count), double.NegativeInfinity));
        return Min(sum, 0);
    }

    /// <summary>Successes and failures are negative binomial counts, given that they add up to the trials.</summary>
    protected override Real LogDensityInside(Real value)
    {
        Real Part(Real share, Real count) => GammaDensities.OfNegativeBinomial(share * trials, share * size, count);
        var mixed = Part(chance, value) + Part(1 - chance, trials - value) - Part(1, trials);
        return If(IsSure, Tails.LogOf(value == chance * trials), mixed);
    }

    protected override Real DrawLegal(Noise noise)
    {
        // A sampler must be given legal shapes, even where its draw is not used.
        var inside = If(IsSure, 0.5, chance);
        var drawn = Logistic(noise.LogOfGamma(inside * size) - noise.LogOfGamma((1 - inside) * size));
        return noise.Binomial(trials, If(IsSure, chance, drawn));
    }

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.BySums(this, value, isUpper);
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

    protected override Real LogTailInside(Real value, bool isUpper)
    {
        var below = Log((value - min + 1) / (max - min + 1));
        var above = Log((max - value) / (max - min + 1));
        return isUpper ? Tails.Beside(above, below) : Tails.Beside(below, above);
    }
}

internal sealed class CategoricalFamily(Real[] weights) : CountFamily, IWindowed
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

    /// <summary>The index at which a share of the weights' sum is passed.</summary>
    public static Real Pick(Real[] weights, Real share)
    {
        Real point = share * Sparse.Sum(weights);
        Real below = 0;
        Real passed = 0;
        for (var index = 0; index < weights.Length - 1; index++)
        {
            below = Sparse.Add(below, weights[index]);
            passed = Sparse.Add(passed, (below < point).Indicator);
        }

        return passed;
    }

    public Real LogChance(Window window)
    {
        var inside = Sparse.Sum(weights.Select((weight, index) => If(window.Holds(index, 0), weight, 0)));
        return If(IsLegal, Log(inside / total), double.NaN);
    }

    protected override Real LogDensityInside(Real value)
    {
        var chosen = weights[0];
        for (var index = 1; index < weights.Length; index++)
            chosen = If(value == index, weights[index], chosen);
        return Log(chosen / total);
    }

    protected override Real DrawLegal(Noise noise) => Pick(weights, noise.Uniform());

    protected override Real LogTailInside(Real value, bool isUpper) => Tails.BySums(this, value, isUpper);
}
