namespace Probabilistic.Modelling;

/// <summary>
/// The standard normal prior of one weight. It names its term, which is how a plot finds that in a model.
/// </summary>
internal sealed class WeightPrior(LearnedTerm term) : Distribution, IImmutable
{
    private static readonly Gaussian Standard = new(0, 1);

    public LearnedTerm Term => term;

    public override Real Center => 0;

    internal override bool IsPenalty => true;

    internal override Signature Signature => Standard.Signature;

    internal override Real[] Arguments => Standard.Arguments;

    public override Real LogDensity(Real value) => Standard.LogDensity(value);

    public override Real Draw(Noise noise) => Standard.Draw(noise);
}
