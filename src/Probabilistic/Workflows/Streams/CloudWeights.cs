using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>The weights of a cloud's values, which sum to one, and the log evidence of what gave them.</summary>
internal sealed record CloudWeights(double[] Shares, double LogEvidence)
{
    /// <summary>The share of the effective sample size below which the values are moved.</summary>
    public const double MoveBelow = 0.5;

    public bool AreUneven => 1 / Statistics.Dot(Shares, Shares) < MoveBelow * Shares.Length;

    public CloudWeights Even() => this with { Shares = Array.ConvertAll(Shares, _ => 1.0 / Shares.Length) };

    /// <summary>Each weight times a power of its increment. Even a power of 0 drops an impossible value.</summary>
    public CloudWeights Times(double[] logIncrements, double power)
    {
        var (products, logScale) = PointWeights.Factors(logIncrements, Math.Max(power, double.Epsilon));
        var total = Statistics.Dot(Shares, products);
        for (var index = 0; index < products.Length; index++)
            products[index] = Shares[index] * products[index] / total;
        return new(products, LogEvidence + logScale + Math.Log(total));
    }
}
