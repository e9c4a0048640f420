using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The kinds of draw that can be integrated out.</summary>
internal enum Structure
{
    FiniteStates,
    LinearGaussian,
    ConjugateCounts,
}

/// <summary>The draws of one kind that can be integrated out together.</summary>
/// <param name="Structure">Their kind.</param>
/// <param name="Sites">Where they are drawn.</param>
/// <param name="Obstacles">For each other draw of that kind, a clause that says what prevents it.</param>
internal sealed record MarginalPlan(Structure Structure, HashSet<Site> Sites, OrderedDictionary<Site, string> Obstacles)
{
    public static MarginalPlan Nothing { get; } = new(Structure.ConjugateCounts, [], []);

    /// <summary>A plan for each kind, in the order in which they are likely to gain most.</summary>
    public static MarginalPlan[] All(RecordedModel recording)
    {
        var finite = Admission.Of(recording, Structure.FiniteStates);
        MarginalPlan[] others =
        [
            Admission.Of(recording, Structure.LinearGaussian),
            Admission.Of(recording, Structure.ConjugateCounts),
        ];
        return finite.IsWhole(recording) ? [finite, .. others] : [.. others, finite];
    }

    public bool Integrates(Effect effect) => effect.Kind == EffectKind.Draw && Sites.Contains(effect.Site);

    /// <summary>Whether it leaves no draw.</summary>
    public bool IsWhole(RecordedModel recording) =>
        recording.Effects.All(effect => effect.Kind != EffectKind.Draw || Integrates(effect));

    public Belief FirstBelief() =>
        Structure switch
        {
            Structure.FiniteStates => new FiniteBelief(0),
            Structure.LinearGaussian => new GaussianBelief(),
            _ => new ConjugateBelief(),
        };
}
