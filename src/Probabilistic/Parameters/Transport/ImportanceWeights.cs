using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What the weights of independent proposals say of the fit between a proposal and its target.</summary>
internal sealed class ImportanceWeights
{
    private readonly double[] weights;

    public ImportanceWeights(double[] logWeights)
    {
        var top = logWeights.Where(double.IsFinite).DefaultIfEmpty().Max();
        weights = [.. logWeights.Select(log => double.IsFinite(log) ? Math.Exp(log - top) : 0)];
        var total = weights.Sum();
        if (total == 0)
            return;
        LogMean = top + Math.Log(total / weights.Length);
        EffectiveSize = total * total / Statistics.Dot(weights, weights);
        var lesserOfPairs = weights.OrderDescending().Select((weight, larger) => weight * (2 * larger + 1)).Sum();
        Acceptance = lesserOfPairs / (weights.Length * total);
    }

    /// <summary>The log of the target's mass.</summary>
    public double LogMean { get; } = double.NegativeInfinity;

    public double EffectiveSize { get; }

    /// <summary>
    /// The share of these proposals that a chain on the target would accept. Points that lag behind the target accept
    /// more, so their own rate can hide a poor fit.
    /// </summary>
    public double Acceptance { get; }

    /// <summary>Shares that sum to one, after cutting the largest as Ionides (2008) does.</summary>
    public double[] Truncated()
    {
        var most = weights.Sum() / Math.Sqrt(weights.Length);
        var total = weights.Sum(weight => Math.Min(weight, most));
        return [.. weights.Select(weight => total > 0 ? Math.Min(weight, most) / total : 0)];
    }
}
