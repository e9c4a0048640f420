using Probabilistic.Kernels;
using Probabilistic.Recording;

namespace Probabilistic.Executors;

/// <summary>One stretch as a proposal plays it.</summary>
/// <param name="Values">All values, with the proposed draws.</param>
/// <param name="Correction">The log of the model's density of those draws over the proposal's.</param>
internal sealed record ProposedStretch(StretchValues Values, Real Correction)
{
    /// <summary>The log of the twist at the next state, where there is one.</summary>
    public Real? LogTwist { get; init; }
}

/// <summary>
/// How a population on columns draws. This one uses the model's own draws, or the proposals that its handlers gave.
/// </summary>
internal class StepProposal
{
    /// <summary>Whether the weights carry a twist, to be divided out of summaries.</summary>
    public virtual bool IsTwisted => false;

    /// <param name="builder">The shape to play.</param>
    /// <param name="pin">Replaces a proposed value by the reference's, in the reference's slot.</param>
    public virtual ProposedStretch Play(StretchBuilder builder, Func<Effect, Real, Real> pin)
    {
        var values = builder.Play((draw, own, _) => pin(draw, own));
        return new ProposedStretch(values, values.Sum(effect => effect.HasProposal, effect => effect.Correction));
    }

    /// <summary>Called before each run, once the parameters are set.</summary>
    public virtual void Prepare() { }

    /// <summary>The values of the extras that <see cref="Play"/> asked for.</summary>
    public virtual ReadOnlySpan<double> Extras(int stretch) => default;
}
