using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

/// <summary>The sentences of <see cref="Models.Explain"/>.</summary>
internal static class Explanation
{
    public static IEnumerable<string> Of(PreparedModel model)
    {
        yield return $"Free parameters: {Mistakes.List(model.Parameters.Names)}.";
        if (new ModelEngine(model).At(model.Parameters.Provisional) is not ColumnExecutor { Recording: var recording })
        {
            yield return $"Runs on coroutines, which is many times slower: {PreparedModel.Cure(model.Obstacle!)}.";
            yield break;
        }

        yield return Invariant(
            $"Runs vectorised: {recording.Steps} steps in {recording.Shapes.Count} shapes, carrying at "
        ) + Invariant($"most {recording.StateCount} values for each particle.");
        if (recording.Shared.FirstRead is { } line)
            yield return $"It branches on a parameter, or reads its .Value, at {line}, so it is "
                + "recorded again whenever "
                + "that changes. If(condition, a, b) avoids this.";
        yield return Sweeper.IsNearlyMarkov(recording)
            ? "The latest draws settle its state, so ancestor and backward sampling take time linear in its length."
            : "Its state is a running function of past draws, so ancestor and backward sampling take time "
                + "quadratic in its length.";
        foreach (var sentence in Marginaliser.Explain(recording, model.Limits.Cancellation))
            yield return sentence;
    }
}
