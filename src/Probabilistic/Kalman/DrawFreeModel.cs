using Probabilistic.Recording;

namespace Probabilistic.Kalman;

/// <summary>
/// A recording without draws. Its <see cref="ParameterGraph"/> has computed everything already, so this only looks
/// values up.
/// </summary>
internal sealed class DrawFreeModel(RecordedModel recording)
{
    private readonly int[] weights = [.. Nodes(recording, effect => effect.IsWeighted, effect => effect.LogDensity)];
    private readonly int[] reports = [.. Nodes(recording, effect => effect.IsReported, effect => effect.Value)];

    /// <summary>NaN if a reported value is not finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double LogLikelihood()
    {
        var shared = recording.Shared;
        var sum = 0.0;
        foreach (var node in weights)
            sum += shared.ValueOf(node);
        foreach (var node in reports)
            sum += 0 * shared.ValueOf(node);
        return sum;
    }

    public double[] Reports() => [.. reports.Select(recording.Shared.ValueOf)];

    private static IEnumerable<int> Nodes(
        RecordedModel recording,
        Func<Effect, bool> counts,
        Func<Effect, int> operand
    ) =>
        Enumerable
            .Range(0, recording.Length)
            .Select(index => recording[index])
            .SelectMany(stretch =>
                stretch
                    .Pattern.Effects.Where(counts)
                    .Select(effect => stretch.Pattern.Inputs[Pattern.IndexOf(operand(effect))][stretch.Use])
            );
}
