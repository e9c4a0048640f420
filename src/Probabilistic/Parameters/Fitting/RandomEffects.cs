using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>
/// Finds the parameters whose priors are set by other free parameters, and makes them draws. To maximise over them would
/// ignore that prior, or with it shrink their spread to nothing.
/// </summary>
internal static class RandomEffects
{
    /// <summary>The model with its effects as draws, or the same one if it has none.</summary>
    public static PreparedModel AsDraws(PreparedModel model)
    {
        var effects = Find(model);
        if (effects.Count == 0)
            return model;

        var drawn = model.Of(Drawn(model.Source, [.. effects]));
        drawn.Parameters.Integrated = [.. model.Parameters.Names.Where(effects.Contains)];
        return drawn;
    }

    private static IEnumerable<Checkpoint> Drawn(
        IEnumerable<Checkpoint> source,
        System.Collections.Immutable.ImmutableSortedSet<string> effects
    )
    {
        foreach (var checkpoint in source.Flatten())
            yield return checkpoint is Checkpoint.Parameter parameter && effects.Contains(parameter.Name)
                ? new Checkpoint.Sample(parameter.Site, parameter.Prior, parameter.Slot)
                : checkpoint;
    }

    /// <summary>The entries of one vector or matrix are declared one given another, which is no hierarchy.</summary>
    private static string Declaration(string name) =>
        name.EndsWith(']') && name.LastIndexOf('[') is > 0 and var bracket ? name[..bracket] : name;

    private static HashSet<string> Find(PreparedModel model)
    {
        var (parameters, graph) = (model.Parameters, new ParameterGraph());
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        var start = parameters.Provisional;
        HashSet<string> effects = [];

        string[] Uses(IEnumerable<Real> values) =>
            [
                .. graph
                    .Needed(values.Select(graph.Id), _ => false)
                    .Where(node => graph[node].Operation == Operation.Scalar)
                    .Select(node => parameters.Names[graph[node].Tag]),
            ];

        void Declare(Checkpoint.Parameter parameter)
        {
            var (prior, isFree) = (parameter.Prior, !parameter.Prior.IsAssignment);
            var index = isFree ? parameters.IndexOf(parameter) : -1;
            var inBounds = Uses([prior.Minimum, prior.Maximum]);
            var inDensity = isFree ? Uses([prior.LogDensity(start[index]), .. prior.Arguments]) : [];
            var hasHierarchy =
                !prior.IsPenalty
                && inBounds.Length == 0
                && inDensity.Any(name => Declaration(name) != Declaration(parameter.Name));
            if (hasHierarchy || inDensity.Concat(inBounds).Any(effects.Contains))
                effects.Add(parameter.Name);

            parameter.Slot.Fill(isFree ? graph.AddParameter(index, start[index]) : prior.Center);
        }

        using var reader = new ModelReader(model.Source, model.Limits);
        for (
            var left = parameters.Count < 2 ? 0 : parameters.Count + parameters.Derived.Count;
            left > 0 && reader.Next() is { } checkpoint;

        )
            if (checkpoint is Checkpoint.Sample draw)
            {
                draw.Slot.Fill(graph.Peek(() => PlainRun.Draw(draw, noise)));
            }
            else if (checkpoint is Checkpoint.Parameter parameter)
            {
                Declare(parameter);
                left -= !parameter.Prior.IsAssignment || parameters.Derived.Contains(parameter.Name) ? 1 : 0;
            }

        return effects;
    }
}
