using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What repeated estimates at some points show of a filter's noise and level.</summary>
internal sealed class FilterPilot
{
    private readonly double error;
    private readonly double[] unbiasedLevels;

    /// <param name="target">Has the filter.</param>
    /// <param name="estimates">At each point, two or more.</param>
    /// <param name="tuner">Has the variance that is aimed at.</param>
    /// <param name="work">What the estimates took.</param>
    public FilterPilot(Target target, double[][] estimates, FilterTuner tuner, double work)
    {
        var most = estimates.Length == 1 ? double.PositiveInfinity : tuner.MostOfOne * tuner.Variance;
        double VarianceAt(double[] runs)
        {
            double[] living = [.. runs.Where(double.IsFinite)];
            var spread = living.Length > 1 ? Math.Pow(Statistics.Sd(living), 2) : 0;
            return Math.Min(
                living.Length < runs.Length ? Math.Max(spread, tuner.VarianceOfDeath * tuner.Variance) : spread,
                most
            );
        }

        double[] levels = [.. estimates.Where(runs => runs.All(double.IsFinite)).Select(runs => runs.Average())];
        Target = target;
        Work = work;
        Variance = estimates.Average(VarianceAt);
        Mean = levels.Length == estimates.Length ? levels.Average() : double.NegativeInfinity;
        error = Math.Sqrt(Variance / estimates.Sum(runs => runs.Length));
        unbiasedLevels = [.. estimates.Select(runs => runs.Average() + Math.Min(Variance, 1) / 2)];
    }

    public Target Target { get; }

    public double Work { get; }

    public double Variance { get; }

    /// <summary>The mean of the estimates: −∞ if some run died.</summary>
    public double Mean { get; }

    /// <summary>
    /// The log of an unbiased estimate is low by half its variance. So a filter that falls short of another has that
    /// much, though its runs agree: it has collapsed, or lost a mode.
    /// </summary>
    public double VarianceBeside(double highestMean) =>
        double.IsFinite(highestMean) ? Math.Max(Variance, 2 * (highestMean - Mean - 2 * error)) : Variance;

    /// <summary>
    /// Every filter is unbiased, but one that has lost a mode of the states finds it too rarely to show. Then its
    /// estimates are steady, and lower than another's at the same points. It takes several points to tell.
    /// </summary>
    public bool FallsShortOf(FilterPilot other)
    {
        const double StandardErrors = 2.5;
        const double Negligible = 0.03;
        double[] gaps =
        [
            .. other.unbiasedLevels.Zip(unbiasedLevels, (theirs, own) => theirs - own).Where(double.IsFinite),
        ];
        return gaps.Length > 2
            && gaps.Average() > Negligible + StandardErrors * Statistics.Sd(gaps) / Math.Sqrt(gaps.Length);
    }
}
