namespace Probabilistic.Engine;

/// <summary>One stretch as a proposal plays it.</summary>
/// <param name="Values">All values, with the proposed draws.</param>
/// <param name="Correction">The log of the model's density of those draws over the proposal's.</param>
internal sealed record ProposedStretch(StretchValues Values, Real Correction)
{
    /// <summary>The log of the twist at the next state, where there is one.</summary>
    public Real? LogTwist { get; init; }
}

/// <summary>The reference path of conditional SMC, within a kernel.</summary>
/// <param name="IsReference">Whether a particle is the one that follows it.</param>
/// <param name="ValueOf">Its value for a draw.</param>
internal sealed record ReferencePin(Truth IsReference, Func<Effect, Real> ValueOf)
{
    public static ReferencePin None { get; } = new(false, _ => 0);

    public Real Apply(Effect draw, Real proposed) => If(IsReference, ValueOf(draw), proposed);
}

/// <summary>
/// How a population on columns draws. This one uses the model's own draws, or the proposals that its handlers gave.
/// </summary>
internal class StepProposal
{
    /// <summary>Whether the weights carry a twist, so that they are not those of the filtering distribution.</summary>
    public virtual bool IsTwisted => false;

    /// <summary>
    /// Whether it can take particles to where the model's own draws would never go, and the model need not be defined.
    /// </summary>
    public virtual bool MayStray => false;

    public virtual ProposedStretch Play(StretchBuilder builder, ReferencePin pin)
    {
        var values = builder.Play((draw, own, _) => pin.Apply(draw, own));
        return new ProposedStretch(values, values.Sum(effect => effect.HasProposal, effect => effect.Correction));
    }

    /// <summary>Called before each run, once the parameters are set.</summary>
    public virtual void Prepare() { }

    /// <summary>The values of the extras that <see cref="Play"/> asked for.</summary>
    public virtual ReadOnlySpan<double> Extras(int stretch) => default;
}
