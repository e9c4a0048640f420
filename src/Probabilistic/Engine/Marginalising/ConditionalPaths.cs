using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>
/// Draws the integrated values of a path back, given its retained ones: forward filtering, backward sampling.
/// </summary>
internal sealed class ConditionalPaths(RecordedModel source, MarginalPlan plan)
{
    /// <inheritdoc cref="PathCompletion"/>
    public Trajectory Complete(Trajectory retained, ParameterGraph parameters, RandomStream random)
    {
        PassedStretch[] stretches = [.. new PlainPass(source, plan, parameters, retained.Values).Run()];
        var noise = new ParticleNoise(random);
        var draws = new double[stretches.Length][];
        Real[]? later = null;
        for (var index = stretches.Length - 1; index >= 0; index--)
        {
            var (belief, reports, _) = stretches[index];
            var valueOf = belief.Realise(noise, later);
            var own = reports.Where(report => report.Effect.Kind == EffectKind.Draw);
            draws[index] = [.. own.Select(draw => draw.Value.Realised(valueOf).Value)];
            later = [.. belief.Incoming.Select(valueOf)];
        }

        // Assignments and tracked values follow from the draws.
        var whole = new PlainPass(source, MarginalPlan.Nothing, parameters, draws.SelectMany(values => values)).Run();
        return new Trajectory(
            source.Layout,
            [.. whole.SelectMany(each => each.Reports).Select(each => each.Value.Known.Value)]
        );
    }
}
