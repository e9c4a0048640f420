using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Repeated estimates of an objective at one point. There is only one where the likelihood is exact.</summary>
internal sealed class Height(double[] runs)
{
    /// <summary>What single runs elsewhere are compared with: they are as much too low as this is.</summary>
    public double Mean { get; } = runs.Average();

    /// <summary>The log of the mean likelihood, which has less bias.</summary>
    public double Log { get; } = Statistics.LogMeanExp(runs);

    /// <summary>The sd of a single run: infinite if some filter died.</summary>
    public double Noise { get; } =
        !runs.All(double.IsFinite) ? double.PositiveInfinity
        : runs.All(run => run == runs[0]) ? 0
        : Statistics.Sd(runs);

    public double Error => Noise / Math.Sqrt(runs.Length);
}
