using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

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

    public static string Diverged => $"The filter has diverged: of late, {InnovationTest.Consequence}";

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

    public static string Dropped(long index, Exception failure) =>
        Invariant($"Reading {index} has been dropped, since later ones could not be taken after it: {failure.Message}");

    public static string LostPoints(int lost, int all) =>
        Invariant($"{lost} of the {all} values of the parameters could not produce the readings, and are left out.");

    public static string FailsAtSome(ModelException fault) =>
        $"The model fails at some values of the parameters, which are taken to be impossible. {fault.Message}";

    public static string LeftOut(int? count, long latest) =>
        "Readings that were far from their predictions have been left out of the learning and the log evidence: "
        + (count is null ? "" : Invariant($"{count} in all, "))
        + Invariant($"the latest at {latest}. ")
        + "Look there for outliers, which a sensor such as StudentT allows for, or a change in the system.";

    public static string Held =>
        "The parameters are held: the stream learns no more of them, since it has reached its limit of work or lacks "
        + "its earlier readings. Their spread is as it was then. To learn afresh, make a new filter.";

    public static string Unmoved =>
        "The moves have left only a few different values of the parameters, so their estimates are unreliable. "
        + "Use more Points or particles, or a guided proposal, and look for readings that the model can barely produce.";

    public static string NotCarried(string[] variables) =>
        $"The saved stream had states that this model has no variable for: {Numerics.Mistakes.List(variables)}. "
        + "What has taken their place starts afresh. To carry them on, keep their names.";
}
