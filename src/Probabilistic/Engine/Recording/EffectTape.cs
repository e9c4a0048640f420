using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>A tape for the work that depends on draws, with the effects that come between its operations.</summary>
internal abstract class EffectTape() : Tape(rank: 1)
{
    /// <summary>How many the present stretch has.</summary>
    public abstract int EffectCount { get; }

    /// <summary>The number that the next node will have.</summary>
    public abstract int NodeCount { get; }

    /// <summary>A node of the present stretch. A negative operand is not on this tape.</summary>
    public abstract Node NodeAt(int number);

    public void Add(
        EffectKind kind,
        Site site,
        Distribution? distribution,
        ReadOnlySpan<Real> values,
        int noiseOrdinal = 0,
        bool hasProposal = false,
        bool hasAtomTest = false
    ) =>
        Add(
            new EffectHead(
                kind,
                site,
                distribution?.Signature,
                noiseOrdinal,
                hasProposal,
                Laws.Of(distribution),
                hasAtomTest
            ),
            values,
            distribution?.Arguments
        );

    /// <summary>Adds an effect whose operands are some values, and then its distribution's arguments.</summary>
    public abstract void Add(in EffectHead head, ReadOnlySpan<Real> values, ReadOnlySpan<Real> arguments = default);

    /// <summary>Counts all that has been computed so far as a part of the present stretch.</summary>
    public virtual void Settle() { }
}

/// <summary>An <see cref="Effect"/> without its operands.</summary>
internal readonly record struct EffectHead(
    EffectKind Kind,
    Site Site,
    Signature? Distribution,
    int NoiseOrdinal = 0,
    bool HasProposal = false,
    Law Law = Law.Other,
    bool HasAtomTest = false
);
