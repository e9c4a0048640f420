using Probabilistic.Arguments;
using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Language;

namespace Probabilistic.Streaming;

/// <summary>The wording of the reasons to doubt a stream's estimate, and of its failures.</summary>
internal static unsafe class StreamWarnings
{
    private const int DistinctSlots = 8;

    public static ModelException Impossible(long reading, Site? observation, bool hasParticles) =>
        new(
            hasParticles
                ? Invariant($"Every particle has zero weight at reading {reading}, at or just after {observation}. ")
                    + "Check that the model can produce that reading, or use more particles."
                : Invariant($"The likelihood is zero at reading {reading}, at or just after {observation}. ")
                    + "Check that the model can produce that reading."
        );

    public static string CollapsedEss(Smc smc) =>
        FilterWarnings.CollapsedEss(
            smc.Population.Weights.Ess,
            smc.Particles,
            smc.Population.Step,
            smc.Population.Observation!,
            0
        );

    /// <summary>
    /// For a continuous draw of an earlier reading: the warning, if resampling has left few of its values. Copies of a
    /// particle lie side by side.
    /// </summary>
    public static string? FewValues(string name, double* values, Weights weights)
    {
        var differing = 1;
        while (differing < Math.Min(DistinctSlots, weights.Count) && values[differing] != values[differing - 1])
            differing++;
        if (differing == DistinctSlots || double.IsInteger(values[weights.Heavy()]))
            return null;

        double squares = 0;
        double share = 0;
        for (var slot = 0; slot < weights.Count; slot++)
        {
            share += weights[slot];
            if (slot + 1 < weights.Count && values[slot + 1] == values[slot])
                continue;
            squares += share * share;
            share = 0;
        }

        return !AncestryWatch.AreFew(1 / squares, weights.Count)
            ? null
            : Invariant($"Resampling has left only {1 / squares:F1} different values of '{name}', so its mean and sd ")
                + "are unreliable, and so is all that depends on it. "
                + "Declare a constant with Parameter(…), and the stream learns it.";
    }

    public static string DroppedFaults =>
        "Some guided particles met NaN, and were dropped. "
        + "If the model's own draws meet it too, Proposal.Bootstrap names the line.";

    public static string LeftColumns(long reading, string obstacle) =>
        Invariant($"From reading {reading} on, the model runs on coroutines, which is many times slower: ")
        + $"{PreparedModel.Cure(obstacle)}.";

    public static string NotMarginalised(string reason) => $"No draw is integrated out any more: {reason}.";

    public static string WithoutErrors(IEnumerable<string> names) =>
        $"The fit has no standard error for {Mistakes.List(names)}, so the bands leave that uncertainty out. "
        + "Start from a Posterior to have it.";

    public static string WithoutCorrelations =>
        "The fit was saved without the correlations of its estimates, so they are taken to be independent. "
        + "Fit again to have them.";

    public static string LostPoints(int lost, int all) =>
        Invariant($"{lost} of the {all} values of the parameters could not produce the readings, and are left out.");

    public static string FailsAtSome(ModelException fault) =>
        $"The model fails at some values of the parameters, which are taken to be impossible. {fault.Message}";

    public static string Discounted(long count, long latest) =>
        Invariant(
            $"The parameters have been learnt without the full weight of {count} readings, the latest at {latest}: "
        )
        + "they were far from their predictions, or said more than could be taken in at once. "
        + "Look there for outliers, which a sensor such as StudentT allows for, or a change in the system.";

    public static string Skewed =>
        "The parameters' posterior was still far from normal when the stream grew too long for exact moves, so their "
        + "estimates may be off by more than their spread. Check them by Fit(), or give narrower priors.";

    public static string NoisySpread =>
        "The filters' noise now moves the parameters more than the readings do, so their spread may be out by a factor "
        + "of two or more. Use more particles or Points, or a Kalman filter; or start again from a Fit.";

    public static string Recursion =>
        "The model has a state that follows from the parameters without noise. It is not worked out again when those "
        + "move, so their spread holds only if that state forgets its past. Give it some noise, or use Fit().";
}
