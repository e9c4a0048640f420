namespace Probabilistic;

/// <summary>
/// A <see cref="Distribution"/> that knows the chances of its tails. Implement it on your own, to have its censored,
/// rounded and truncated forms. Give NaN for illegal arguments.
/// </summary>
public interface ICumulativeDistribution
{
    /// <summary>The log of the chance of <paramref name="value"/> or less.</summary>
    Real LogCdf(Real value);

    /// <summary>The log of the chance of more than <paramref name="value"/>.</summary>
    Real LogSurvival(Real value);
}
