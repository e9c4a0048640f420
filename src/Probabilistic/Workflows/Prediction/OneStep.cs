using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// A reading's place in its prediction, and the mean and sd of a simulated reading less the real one.
/// </summary>
internal readonly record struct OneStep(TailProbability TailProbability, double MeanGap, double Sd)
{
    private bool IsNormal { get; init; }

    public static OneStep OfNormal(double meanGap, double sd) =>
        new(new TailProbability(Special.NormalCdf(-meanGap / sd), Special.NormalCdf(meanGap / sd)), meanGap, sd)
        {
            IsNormal = sd > 0,
        };

    /// <summary>A normal prediction's is exact, even where its tail is too small for a number.</summary>
    public double Residual(double uniform) => IsNormal ? -MeanGap / Sd : TailProbability.Residual(uniform);

    public static OneStep Mixed(OneStep[] parts)
    {
        if (parts is [var only])
            return only;
        var mean = parts.Average(part => part.MeanGap);
        var variance = parts.Average(part => part.Sd * part.Sd + Math.Pow(part.MeanGap - mean, 2));
        return new(TailProbability.Mixed([.. parts.Select(part => part.TailProbability)]), mean, Math.Sqrt(variance));
    }
}
