namespace Probabilistic.States;

/// <summary>The Monte Carlo error of a filter's log-likelihood, as its own run shows it.</summary>
/// <param name="Sd">The standard error.</param>
/// <param name="IsPersistent">Whether nearly all of it comes from the same families gaining weight step after step.</param>
internal sealed record LikelihoodError(double Sd, bool IsPersistent)
{
    // Two estimates disagree beyond this gap plus so many of their errors, which are rough themselves.
    private const double LeastGap = 1;
    private const double ErrorsApart = 3;

    /// <summary>
    /// At a variance of 1, one family has taken over. If its advantage lasts, as when the readings pull the states
    /// further than the particles can follow, it goes on where there is no rival left to measure it by.
    /// </summary>
    public bool IsUnderstated => IsPersistent && Sd > 1;

    /// <summary>An estimate is low by half its variance on average, and beyond an sd of 2 that is the larger error.</summary>
    public bool IsTooLarge => Sd > 2 || IsUnderstated;

    /// <summary>
    /// Whether one estimate has missed what another found. An unbiased estimate is often far too low and hardly ever far
    /// too high, so of two that disagree, the higher is right.
    /// </summary>
    public static bool IsFarBelow((double Value, double Sd) estimate, (double Value, double Sd) other) =>
        other.Value - estimate.Value > LeastGap + ErrorsApart * double.Hypot(estimate.Sd, other.Sd);
}
