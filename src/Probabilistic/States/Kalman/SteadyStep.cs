using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// A step whose covariance owes nothing to the readings, split for when that covariance has settled. The gains are then
/// found once, and each step moves only the means, for the square of the state's size in place of its cube.
/// </summary>
/// <param name="Gains">
/// From the whole step's fixed values and state, it gives the fixed values of the other part.
/// </param>
/// <param name="Means">Its state is the leading part of the whole step's, without the covariance.</param>
internal sealed unsafe record SteadyStep(PassPart Gains, PassPart Means)
{
    /// <summary>
    /// A covariance may start at its limit while its derivatives do not, so a run takes some whole steps.
    /// </summary>
    public const int FewestWholeSteps = 16;

    // Of the product of two sds: the rounding of one whole step. So holding the covariance errs by no more than working
    // it out again would, and the step's own doubt covers both.
    private const double Settled = 2e-15;

    /// <summary>
    /// Null unless the step hands on a covariance that follows from the one that it was handed alone.
    /// </summary>
    public static SteadyStep? Of(ScalarFunction whole, int meanCount)
    {
        var graph = whole.Graph;
        var state = whole.Inputs[(int)Area.State];
        var leading = StepWriter.FirstMean + meanCount;
        if (state.Length == leading || whole.Outputs.Length != state.Length)
            return null;
        var (varying, data) = (whole.Inputs[(int)Area.Varying], whole.Inputs[(int)Area.Data]);
        HashSet<int> moving = [.. state[..leading], .. varying, .. data];
        foreach (var node in whole.Nodes)
            if (graph.OperandsOf(node).Any(moving.Contains))
                moving.Add(node);
        if (whole.Outputs[leading..].Any(moving.Contains))
            return null;

        var gains = graph.InputsOf(whole.Outputs[..leading], moving.Contains);
        var ofGains = new ScalarFunction(graph, whole.Inputs, gains.Select(graph.At));
        var ofMeans = new ScalarFunction(
            graph,
            [gains, state[..leading], varying, data],
            whole.Outputs[..leading].Select(graph.At)
        );
        return new(new PassPart(ofGains, [], []), new PassPart(ofMeans, [], knownSeeds: [1, 0]));
    }

    /// <summary>
    /// Whether a step has left the covariance as it was. Its lower triangle follows the means, by rows.
    /// </summary>
    public bool HasSettled(double* before, double* after)
    {
        var size = Means.StateCount - StepWriter.FirstMean;
        before += Means.StateCount;
        after += Means.StateCount;
        for (int row = 0, entry = 0; row < size; row++)
        for (var column = 0; column <= row; column++, entry++)
        {
            var change = after[entry] - before[entry];
            var variances = after[row * (row + 3) / 2] * after[column * (column + 3) / 2];
            if (!(change == 0 || change * change < Settled * Settled * variances))
                return false;
        }

        return true;
    }
}
