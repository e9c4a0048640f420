using Probabilistic.Modelling;

namespace Probabilistic.Engine;

internal enum EffectKind
{
    Draw,
    Assignment,

    /// <summary>
    /// A value that a filter summarises at once, with the weights from before its stretch's readings.
    /// </summary>
    Summary,
    Track,
    Observation,
    Factor,

    /// <summary>An observation that is missing: it has no weight, but it ends a step all the same.</summary>
    Gap,

    /// <summary>
    /// What a stream expects of the observation that follows. Its operands are a centre less the reading, an sd about
    /// that centre, and the reading.
    /// </summary>
    Prediction,
}

/// <summary>A checkpoint as it was recorded. Its numbers are operands of its <see cref="Pattern"/>.</summary>
internal sealed record Effect(
    EffectKind Kind,
    Site Site,
    Signature? Distribution,
    int NoiseOrdinal,
    bool HasProposal,
    Law Law,
    bool HasAtomTest,
    int[] Operands
)
{
    public Effect(EffectHead head, int[] operands)
        : this(
            head.Kind,
            head.Site,
            head.Distribution,
            head.NoiseOrdinal,
            head.HasProposal,
            head.Law,
            head.HasAtomTest,
            operands
        ) { }

    public EffectHead Head => new(Kind, Site, Distribution, NoiseOrdinal, HasProposal, Law, HasAtomTest);

    public int Value => Operands[0];

    /// <summary>The model's own log-density, for a draw, an observation or a factor.</summary>
    public int LogDensity => Operands[1];

    /// <summary>For a draw with a proposal, the log of the ratio of the two densities.</summary>
    public int Correction => Operands[2];

    /// <summary>For a draw with <see cref="HasAtomTest"/>: 1 where its value has a chance, and 0 where a density.</summary>
    public int AtomTest => Operands[HasProposal ? 3 : 2];

    public IEnumerable<int> Arguments => Operands.Skip((HasProposal ? 3 : 2) + (HasAtomTest ? 1 : 0));

    public bool IsReported => Kind <= EffectKind.Track;

    public bool IsWeighted => Kind is EffectKind.Observation or EffectKind.Factor;

    public bool IsGaussian => Law == Law.Normal;

    public bool IsNormalAngle => Distribution?.IsNormalAngle == true;

    public bool IsDiffuse => Kind == EffectKind.Draw && Law == Law.Diffuse;

    /// <summary>Whether it has a <see cref="Mean"/> and an <see cref="Sd"/>, on the line or on the circle.</summary>
    public bool HasNormalNoise => IsGaussian || IsNormalAngle;

    public int Mean => Operands[^2];

    public int Sd => Operands[^1];

    public Report Report =>
        new(
            Site.Name,
            Kind == EffectKind.Draw ? ReportKind.Draw
                : Kind == EffectKind.Track ? ReportKind.Track
                : ReportKind.Assignment,
            Distribution?.IsAngle == true
        );
}
