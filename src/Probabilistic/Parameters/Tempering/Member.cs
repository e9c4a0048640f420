using System.Text.Json.Serialization;

namespace Probabilistic.Parameters;

/// <summary>A position on the unconstrained scale, with the likelihood that was found there.</summary>
/// <param name="Unconstrained">The position.</param>
/// <param name="LogPrior">The prior's log-density on that scale.</param>
/// <param name="LogReference">That of the distribution from which tempering began.</param>
/// <param name="LogLikelihood">Exact, or the log of an unbiased estimate.</param>
/// <param name="Key">The key of the random numbers that gave it, which also tells members apart.</param>
/// <param name="IsExact">Whether the likelihood is exact.</param>
/// <param name="Parts">For a panel, what these are the sums of.</param>
internal sealed record Member(
    double[] Unconstrained,
    double LogPrior,
    double LogReference,
    double LogLikelihood,
    ulong Key,
    bool IsExact,
    PanelParts? Parts = null
)
{
    [JsonIgnore]
    public bool IsAlive => double.IsFinite(LogLikelihood);

    /// <summary>The posterior's log-density, with the evidence for its normalising constant.</summary>
    [JsonIgnore]
    public double LogPosterior => LogPrior + LogLikelihood;

    /// <summary>The derivative of <see cref="LogTarget"/> in the exponent.</summary>
    [JsonIgnore]
    public double LogIncrement => LogPrior - LogReference + LogLikelihood;

    public static Member Dead(double[] unconstrained) => new(unconstrained, 0, 0, double.NegativeInfinity, 0, false);

    /// <summary>The log-density on the way from the reference, at exponent 0, to the posterior, at 1.</summary>
    public double LogTarget(double exponent) =>
        IsAlive ? (1 - exponent) * LogReference + exponent * LogPosterior : double.NegativeInfinity;
}

/// <summary>What a panel's model gives without its records, and with each one alone.</summary>
internal sealed record PanelParts(Member Shared, Member[] Records);
