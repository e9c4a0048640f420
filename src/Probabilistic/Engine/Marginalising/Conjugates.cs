using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>One draw whose distribution stays in its family as counts that depend on it come in.</summary>
internal abstract class Conjugate
{
    /// <summary>Null unless a draw of this distribution is one.</summary>
    public static Conjugate? Of(Law law, Real[] arguments) =>
        (law, arguments) switch
        {
            (Law.Beta, [var a, var b]) => new BetaChance(a, b),
            (Law.Gamma, [var shape, var scale]) => new GammaRate(shape, scale),
            (Law.Binomial, [var trials, var chance]) => new ThinnedBinomial(trials, chance),
            (Law.Poisson, [var mean]) => new ThinnedPoisson(mean),
            _ => null,
        };

    /// <summary>Which argument of a count's distribution a draw may be, if any.</summary>
    public static int? PlaceIn(Law count, Law draw) =>
        (count, draw) switch
        {
            (Law.Binomial, Law.Beta) => 1,
            (Law.Bernoulli, Law.Beta) or (Law.Poisson, Law.Gamma) or (Law.Binomial, Law.Binomial or Law.Poisson) => 0,
            _ => null,
        };

    /// <summary>The distribution of a count, and what takes in its value.</summary>
    /// <param name="other">
    /// The rest of the count's distribution: its trials, the multiple of this draw that is its mean, or its chance.
    /// </param>
    public abstract (Distribution Marginal, Action<Real> Condition) Predict(Real other);

    public abstract Real Draw(Noise noise);

    protected static Real AsChance(Real value) => If(value >= 0 & value <= 1, value, double.NaN);
}

internal sealed class BetaChance(Real a, Real b) : Conjugate
{
    public override (Distribution Marginal, Action<Real> Condition) Predict(Real other)
    {
        var mean = If(a > 0 & b > 0, a / (a + b), double.NaN);
        var marginal = other.Is(1) ? Bernoulli(mean) : BetaBinomialByMean(other, mean, a + b);
        return (marginal, successes => (a, b) = (a + successes, b + (other - successes)));
    }

    public override Real Draw(Noise noise) => Beta(a, b).Draw(noise);
}

internal sealed class GammaRate(Real shape, Real scale) : Conjugate
{
    public override (Distribution Marginal, Action<Real> Condition) Predict(Real other) =>
        (NegativeBinomialByMean(other * shape * scale, shape), count =>
            (shape, scale) = (shape + count, scale / (1 + other * scale))
        );

    public override Real Draw(Noise noise) => Gamma(shape, scale).Draw(noise);
}

/// <summary>
/// A count of which each member is kept with some chance. It is those who were, and a draw of the rest.
/// </summary>
internal abstract class ThinnedCount : Conjugate
{
    public Real Kept { get; protected set; }

    public abstract Distribution Rest { get; }

    public override Real Draw(Noise noise) => Sparse.Add(Kept, Rest.Draw(noise));

    /// <summary>A reading that cannot be has no weight, but must still leave a count that can.</summary>
    protected static Real Possible(Real count, Real mean) => Min(Max(Floor(count), 0), HugeUnlessZero(mean));

    /// <summary>It has no comparison, which would make every function before it match the scalar form.</summary>
    protected static Real HugeUnlessZero(Real value) => value * double.MaxValue * double.MaxValue;
}

internal sealed class ThinnedBinomial(Real trials, Real chance) : ThinnedCount
{
    public override Distribution Rest => Binomial(trials, chance);

    public override (Distribution Marginal, Action<Real> Condition) Predict(Real other)
    {
        // A root makes NaN of a chance above 1, without a comparison.
        var both = (chance + 0 * Sqrt(1 - chance)) * AsChance(other);
        void Condition(Real count)
        {
            var least = trials - HugeUnlessZero(1 - both);
            Kept = Min(Max(Possible(count, both), least), trials);
            trials -= Kept;
            chance = Min(chance * (1 - other) / Max(1 - both, double.Epsilon), 1);
        }

        return (Binomial(trials, both), Condition);
    }
}

internal sealed class ThinnedPoisson(Real mean) : ThinnedCount
{
    public override Distribution Rest => Poisson(mean);

    public override (Distribution Marginal, Action<Real> Condition) Predict(Real other) =>
        (Poisson(mean * AsChance(other)), count => (Kept, mean) = (Possible(count, mean * other), mean * (1 - other)));
}
