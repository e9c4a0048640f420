using Probabilistic.Engine;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// The exact likelihood and smoothed states of a model whose draws each have a few values, such as a hidden Markov or
/// regime-switching model. The mean of a state that is 0 or 1 is its probability, given all the observations.
/// </summary>
public sealed record ForwardBackward : Algorithm<FilterResult>
{
    internal override FilterResult Run(Job job)
    {
        job.Model.Parameters.RequireNone("ForwardBackward");
        var recording = new ModelEngine(job.Model).Recorded([], "ForwardBackward", "ParticleSmoother").Recording;
        var stretches = Forward(recording, job.Cancellation);
        var byStep = new double[recording.Steps];
        foreach (var (index, stretch) in stretches.Index())
            byStep[recording.StepOf(index)] += stretch.LogLikelihood;
        var observed = Enumerable
            .Range(0, recording.Length)
            .Where(index => recording[index].Pattern.Observation is not null);
        var steps = observed.Select(index => recording.StepOf(index) + 1).LastOrDefault();

        var states = Backward(stretches).GroupBy(each => each.Name, each => each.Outcomes);
        return new FilterResult(
            job.Provenance("Exact forward–backward smoother", isComplete: true, []),
            byStep.Sum(),
            byStep[..steps],
            [],
            new Named<StateSummary>(
                "state",
                states.Select(state =>
                    (state.Key, StateSummary.OfOutcomes([.. state], recording.Layout.IsAngle(state.Key)))
                )
            ),
            null
        );
    }

    private static PassedStretch[] Forward(RecordedModel recording, CancellationToken cancellation)
    {
        var plan = Admission.Of(recording, Structure.FiniteStates, needsUse: false);
        if (
            recording.Effects.FirstOrDefault(effect => effect.Kind == EffectKind.Draw && !plan.Integrates(effect)) is
            { } other
        )
            throw Refusal(plan.Obstacles.GetValueOrDefault(other.Site) ?? $"{other.Site} is not a draw of few values");
        try
        {
            PassedStretch[] stretches = [.. new PlainPass(recording, plan, recording.Shared, [], cancellation).Run()];
            var failed = Array.FindIndex(stretches, stretch => !double.IsFinite(stretch.LogLikelihood));
            return failed < 0
                ? stretches
                : throw new ModelException(
                    Invariant(
                        $"At step {recording.StepOf(failed)}, at or just after {recording[failed].Pattern.Observation}, "
                    ) + "the likelihood is zero or not a number. ParticleFilter can say more."
                );
        }
        catch (TooLargeException failure)
        {
            throw Refusal(failure.Message);
        }
    }

    private static IEnumerable<(string Name, (double Value, double Chance)[] Outcomes)> Backward(
        PassedStretch[] stretches
    )
    {
        var chances = new double[stretches.Length][];
        double[]? later = null;
        for (var index = stretches.Length - 1; index >= 0; index--)
        {
            var belief = (FiniteBelief)stretches[index].Belief;
            chances[index] = belief.Smoothed(later);
            later = belief.OfFirstCases(chances[index]);
        }

        foreach (var (stretch, own) in stretches.Zip(chances))
        foreach (var (effect, value) in stretch.Reports)
        {
            var belief = (FiniteBelief)stretch.Belief;
            yield return (
                effect.Site.Name,
                [.. own.Select((chance, index) => (belief.In(value, index).Value, chance))]
            );
        }
    }

    private static ModelException Refusal(string reason) =>
        new(
            $"ForwardBackward has to sum over every draw, but {reason}. Use ParticleSmoother, which admits every model."
        );
}
