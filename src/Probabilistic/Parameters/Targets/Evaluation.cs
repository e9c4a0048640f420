using System.Text.Json.Serialization;
using Probabilistic.Parameters;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>The prior and the likelihood that a <see cref="Target"/> found at one position.</summary>
public sealed record Evaluation
{
    [JsonConstructor]
    internal Evaluation(double[] position) => Position = position;

    /// <summary>The unconstrained coordinates.</summary>
    public double[] Position { get; }

    /// <summary>The prior's log-density on the unconstrained scale, so with the transform's Jacobian.</summary>
    [JsonIgnore]
    public double LogPrior => Point?.LogUnconstrainedPrior ?? double.NegativeInfinity;

    /// <summary>
    /// Exact, or the log of an unbiased estimate. It is −∞ where the data are impossible, and where the model fails.
    /// </summary>
    [JsonInclude]
    public double LogLikelihood { get; internal init; } = double.NegativeInfinity;

    /// <summary>The sum of the two: the posterior's log-density, but for the log evidence.</summary>
    [JsonIgnore]
    public double LogPosterior => LogPrior + LogLikelihood;

    /// <summary>Whether the likelihood has no Monte Carlo error.</summary>
    [JsonInclude]
    public bool IsExact { get; internal init; }

    /// <summary>The error that the model raised here, if it did.</summary>
    [JsonIgnore]
    public Exception? Failure { get; internal init; }

    /// <summary>
    /// That of <see cref="LogPosterior"/>, in the unconstrained coordinates. Null unless it came from
    /// <see cref="Target.WithGradientAt"/>.
    /// </summary>
    [JsonInclude]
    public double[]? Gradient { get; internal init; }

    /// <summary>Null outside the prior's support.</summary>
    [JsonInclude]
    internal Point? Point { get; init; }

    /// <summary>The filter's random numbers.</summary>
    [JsonInclude]
    internal RandomStream Random { get; init; }

    /// <summary>The filter, where one was used.</summary>
    [JsonInclude]
    internal FilterSize? Filter { get; init; }

    /// <summary>For a panel, the evaluations that this is the product of.</summary>
    [JsonInclude]
    internal PanelParts? Parts { get; init; }

    internal bool IsPossible => double.IsFinite(LogLikelihood);
}
