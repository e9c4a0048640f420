namespace Probabilistic.Modelling;

/// <summary>
/// The normal prior of one weight. It names its term, which is how a plot finds that in a model.
/// </summary>
internal class WeightPrior(LearnedTerm term) : Distribution, IImmutable
{
    private static readonly Gaussian Standard = new(0, 1);

    public LearnedTerm Term => term;

    public override Real Center => 0;

    internal override bool IsPenalty => true;

    internal override Signature Signature => Law.Signature;

    internal override Real[] Arguments => Law.Arguments;

    protected virtual Gaussian Law => Standard;

    public override Real LogDensity(Real value) => Law.LogDensity(value);

    public override Real Draw(Noise noise) => Law.Draw(noise);
}

/// <summary>That of a candidate's coefficient, under which the candidate alone could make up the term's scale.</summary>
internal sealed class CoefficientPrior(LearnedTerm term, double size) : WeightPrior(term)
{
    protected override Gaussian Law => new(0, Term.Scale / size);
}
