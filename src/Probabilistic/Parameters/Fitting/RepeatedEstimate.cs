using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>Repeated estimates of an objective at one point. There is only one where the likelihood is exact.</summary>
internal sealed class RepeatedEstimate(double[] runs)
{
    /// <summary>Log-likelihoods that are closer than this are the same for every purpose.</summary>
    public const double Negligible = 0.01;

    // With a greater sd than this, a filter has lost track of the states somewhere.
    private const double CollapsedNoise = 4;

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

    public bool HasCollapsed => Noise > CollapsedNoise;

    /// <summary>Whether it is lower by more than the errors can explain.</summary>
    public bool IsBelow(RepeatedEstimate other)
    {
        static double ErrorOf(RepeatedEstimate estimate) =>
            double.IsFinite(estimate.Error) ? estimate.Error : CollapsedNoise;
        return Log < other.Log - Negligible - 2 * double.Hypot(ErrorOf(this), ErrorOf(other));
    }
}
