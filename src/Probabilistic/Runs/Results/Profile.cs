namespace Probabilistic;

/// <summary>
/// The best log-likelihood at each value of one parameter, with the log-prior added if the fit used priors, and the
/// interval that follows. Where the likelihood is estimated, the interval is widened for the Monte Carlo error.
/// </summary>
public sealed partial class Profile
{
    internal Profile(string name, double level, double[] values, double[] logLikelihoods, double lower, double upper)
    {
        Name = name;
        Level = level;
        Values = values.AsReadOnly();
        LogLikelihoods = logLikelihoods.AsReadOnly();
        Lower = lower;
        Upper = upper;
    }

    /// <summary>The parameter.</summary>
    public string Name { get; }

    /// <summary>The confidence level of the interval.</summary>
    public double Level { get; }

    /// <summary>The values at which it was held, in order.</summary>
    public IReadOnlyList<double> Values { get; }

    /// <summary>The best log-likelihood at each.</summary>
    public IReadOnlyList<double> LogLikelihoods { get; }

    /// <summary>
    /// The interval's lower end: the parameter's own bound, perhaps infinite, if the profile never fell far enough.
    /// </summary>
    public double Lower { get; }

    /// <summary>The interval's upper end, likewise.</summary>
    public double Upper { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        Invariant($"{Name}: {100 * Level:G4}% profile interval from {Result.Figure(Lower)} to {Result.Figure(Upper)}");
}
