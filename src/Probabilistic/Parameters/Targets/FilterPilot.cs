using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What repeated estimates at some points show of a filter's noise and level.</summary>
internal sealed class FilterPilot
{
    // As multiples of the wanted variance: what a filter that dies is taken to have, and the most that any one of many
    // points may count for.
    private const double VarianceOfDeath = 16;
    private const double MostOfOne = 16;

    private readonly double error;

    /// <param name="target">Has the filter.</param>
    /// <param name="estimates">At each point, two or more.</param>
    /// <param name="wanted">The variance that is aimed at.</param>
    /// <param name="work">What the estimates took.</param>
    public FilterPilot(Target target, double[][] estimates, double wanted, double work)
    {
        var most = estimates.Length == 1 ? double.PositiveInfinity : MostOfOne * wanted;
        double VarianceAt(double[] runs)
        {
            double[] living = [.. runs.Where(double.IsFinite)];
            var spread = living.Length > 1 ? Math.Pow(Statistics.Sd(living), 2) : 0;
            return Math.Min(living.Length < runs.Length ? Math.Max(spread, VarianceOfDeath * wanted) : spread, most);
        }

        double[] levels = [.. estimates.Where(runs => runs.All(double.IsFinite)).Select(runs => runs.Average())];
        Target = target;
        Work = work;
        Variance = estimates.Average(VarianceAt);
        Mean = levels.Length == estimates.Length ? levels.Average() : double.NegativeInfinity;
        error = Math.Sqrt(Variance / estimates.Sum(runs => runs.Length));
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
}
