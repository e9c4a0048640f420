using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Tempering finds every mode, and so also one where a solver's step is too long and mimics a slower rate. If the
/// population holds such a mode beside a sound one, the target leaves it out.
/// </summary>
internal sealed class ArtefactScreen(PreparedModel model, ParameterSpace space)
{
    private const int Points = 1000;
    private const double SoundChange = 1;
    private const double LeastSoundShare = 0.05;

    private readonly Lazy<PosteriorDensity?> halved = new(() =>
        StepArtefacts.Refined(model, halvings: 1) is { } refined ? new PosteriorDensity(refined, space) : null
    );

    /// <summary>The fall that marks an artefact, or null if there is none to leave out.</summary>
    public double? Threshold(TemperingSetting setting, WeightedParticles population, RandomStream random)
    {
        var members = population.Resample(Points, random).Distinct().ToArray();
        var values = space.AtUnconstrained(members[0].Unconstrained).Values;
        var isAdmitted =
            members.All(member => member is { IsExact: true, Parts: null })
            && EquationSurvey.Of(model, values).Length > 0;
        if (!isAdmitted || halved.Value?.IsExactAtStart() is not true)
            return null;
        var threshold = setting.Density.WithEngine(engine => StepArtefacts.LeastFallOf(engine.At(values)));
        var falls = setting.Map(members.Length, index => Fall(members[index]));
        var sound = falls.Count(fall => Math.Abs(fall) < SoundChange);
        return falls.Max() > threshold && sound >= LeastSoundShare * falls.Length ? threshold : null;
    }

    /// <summary>What halving the step takes off the log-likelihood.</summary>
    public double Fall(Member member) =>
        member.LogLikelihood - halved.Value!.Measure(member.Unconstrained, default).Member.LogLikelihood;
}
