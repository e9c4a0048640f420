using Probabilistic.Engine;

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

    private static HashSet<string> Find(PreparedModel model)
    {
        HashSet<string> effects = [];
        foreach (var declared in model.Parameters.Count < 2 ? [] : Declaration.AllOf(model))
        {
            // The entries of one vector or matrix are declared one given another, which is no hierarchy.
            var hasHierarchy =
                !declared.Parameter.Prior.IsPenalty
                && declared.InBounds.Length == 0
                && declared.InDensity.Any(name => Declaration.WholeOf(name) != Declaration.WholeOf(declared.Name));
            if (hasHierarchy || declared.Uses.Any(effects.Contains))
                effects.Add(declared.Name);
        }

        return effects;
    }
}
