using System.Text.Json.Serialization;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>An evolution strategy between two generations.</summary>
/// <param name="Distribution">What the next generation is drawn from.</param>
/// <param name="Filter">The filter that measures it.</param>
/// <param name="LogLikelihoods">The objective at the mean in each generation since the filter last changed.</param>
/// <param name="Noise">The sd of one measurement at the mean, over the recent generations.</param>
/// <param name="Scatter">The scatter in log-likelihood of the better half, over the recent generations.</param>
/// <param name="Best">The highest log-likelihood that has surely been reached.</param>
/// <param name="Work">The work done so far.</param>
internal sealed record EvolutionState(
    SearchDistribution Distribution,
    FilterSize Filter,
    double[] LogLikelihoods,
    double Noise,
    double Scatter,
    double Best,
    double Work
)
{
    /// <summary>With noise, the iterate that reached <see cref="Best"/>.</summary>
    public int BestIterate { get; init; }

    /// <summary>Whether the search is now clearly lower than that, as when its first draws have left a narrow mode.</summary>
    [JsonIgnore]
    public bool HasFallenBack => LogLikelihoods.Length > 0 && LogLikelihoods.TakeLast(3).Max() + Noise + 1 < Best;
}
