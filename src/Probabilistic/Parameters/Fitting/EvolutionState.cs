using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>An evolution strategy between two generations.</summary>
/// <param name="Distribution">What the next generation is drawn from.</param>
/// <param name="Filter">The filter that measures it.</param>
/// <param name="Heights">The objective at the mean in each generation since the filter last changed.</param>
/// <param name="Noise">The sd of one measurement at the mean, over the recent generations.</param>
/// <param name="Scatter">The scatter in height of the better half, over the recent generations.</param>
/// <param name="Best">The highest measurement so far, which counts only where there is no noise.</param>
/// <param name="Work">The work done so far.</param>
internal sealed record EvolutionState(
    SearchDistribution Distribution,
    FilterSize Filter,
    double[] Heights,
    double Noise,
    double Scatter,
    double Best,
    double Work
);
