using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// A reading that is a binomial share of a fresh count. The reading then has its own marginal distribution, and the
/// count is drawn given it, whatever else reads the count.
/// </summary>
internal static class ObservedThinning
{
    /// <summary>The reading of a draw, if it has one, whose chance and value are known already.</summary>
    /// <param name="pattern">The stretch's.</param>
    /// <param name="draw">The count.</param>
    /// <param name="computed">How many of the pattern's nodes have values.</param>
    /// <param name="isZero">Whether an operand is 0, as a running total is that has just been reset.</param>
    public static Effect? ReadingOf(Pattern pattern, Effect draw, int computed, Func<int, bool> isZero)
    {
        // A value that is drawn again before the reading is summarised as a prediction, which must not have seen it.
        if (pattern.Redraws || draw is not { HasProposal: false, Law: Law.Binomial or Law.Poisson })
            return null;
        bool IsCount(int operand) =>
            operand == draw.Value
            || (
                operand >= 0
                && pattern.Nodes[operand] is { Operation: Operation.Add } sum
                && ((isZero(sum.First) && IsCount(sum.Second)) || (isZero(sum.Second) && IsCount(sum.First)))
            );
        return Array.Find(pattern.Effects, effect =>
            effect is { Kind: EffectKind.Observation, Law: Law.Binomial }
            && effect.Arguments.ToArray() is [var trials, var chance]
            && Math.Max(chance, effect.Value) < computed
            && IsCount(trials)
        );
    }

    /// <summary>Whether an observation that comes before a count's reading depends on that count.</summary>
    public static bool IsSeenEarlier(Pattern pattern, Effect draw, Effect reading)
    {
        HashSet<int> dependent = [draw.Value];
        foreach (var (index, node) in pattern.Nodes.Index())
            if (Enumerable.Range(0, node.Operation.Arity()).Any(operand => dependent.Contains(node[operand])))
                dependent.Add(index);
        return pattern
            .Effects.TakeWhile(effect => !ReferenceEquals(effect, reading))
            .Any(effect => effect.IsWeighted && dependent.Contains(effect.LogDensity));
    }

    /// <summary>The counts that have such a reading at some step.</summary>
    public static IEnumerable<Site> Counts(RecordedModel recording)
    {
        bool HasReading(Pattern pattern, Effect draw)
        {
            bool MayBeZero(int operand) =>
                operand < 0
                && !Pattern.IsImport(operand)
                && pattern.Inputs[Pattern.IndexOf(operand)].Nodes.Any(node => recording.Shared.At(node).Is(0));
            return draw.Kind == EffectKind.Draw && ReadingOf(pattern, draw, draw.Value, MayBeZero) is not null;
        }

        return recording
            .Shapes.SelectMany(shape => shape.Pattern.Effects.Where(effect => HasReading(shape.Pattern, effect)))
            .Select(effect => effect.Site)
            .Distinct();
    }
}
