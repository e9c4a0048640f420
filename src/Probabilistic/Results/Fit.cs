namespace Probabilistic;

/// <summary>A point estimate of a model's parameters.</summary>
public sealed class Fit : Result
{
    private readonly Func<string, double, CancellationToken, Profile> profile;

    internal Fit(Provenance provenance, IReadOnlyDictionary<string, Estimate> parameters, int freeCount, double logLikelihood, double logLikelihoodError,
        Func<string, double, CancellationToken, Profile> profile) : base(provenance) =>
        (Parameters, FreeCount, LogLikelihood, LogLikelihoodError, this.profile) = (parameters, freeCount, logLikelihood, logLikelihoodError, profile);

    /// <summary>The estimates.</summary>
    public IReadOnlyDictionary<string, Estimate> Parameters { get; }

    /// <summary>The free parameters' estimates, in the form that <see cref="Handlers.Fix"/> takes.</summary>
    public (string Name, double Value)[] Values => [.. Parameters.Take(FreeCount).Select(parameter => (parameter.Key, parameter.Value.Value))];

    /// <summary>The log-likelihood at the estimate, from filter runs of its own, or exactly where the model allows.</summary>
    public double LogLikelihood { get; }

    /// <summary>The Monte Carlo standard error of <see cref="LogLikelihood"/>.</summary>
    public double LogLikelihoodError { get; }

    /// <summary>Akaike's information criterion: lower is better.</summary>
    public double Aic => 2 * (FreeCount - LogLikelihood);

    internal int FreeCount { get; }

    internal override IEnumerable<string> Headline =>
        [Invariant($"Log-likelihood {LogLikelihood:F2}{(LogLikelihoodError == 0 ? "" : Invariant($" ± {LogLikelihoodError:F2}"))}, AIC {Aic:F1}")];

    internal override IEnumerable<string[]> Rows =>
        Parameters.Select(parameter => new[] { parameter.Key, Figure(parameter.Value.Value), Figure(parameter.Value.StandardError) }).Prepend(["parameter", "estimate", "std. error"]);

    /// <summary>A parameter's profile likelihood and its confidence interval. It repeats the fit at a dozen or so values.</summary>
    public Profile Profile(string name, double level = 0.95, CancellationToken cancellation = default) =>
        profile(name, level is > 0 and < 1 ? level : throw new ArgumentOutOfRangeException(nameof(level), level, "The level must be between 0 and 1."), cancellation);
}

/// <summary>One parameter of a <see cref="Fit"/>.</summary>
[TypeFormatterSource]
public sealed class Estimate
{
    internal Estimate(double value, double standardError, double[] course) => (Value, StandardError, Course) = (value, standardError, course.AsReadOnly());

    /// <summary>The estimate.</summary>
    public double Value { get; }

    /// <summary>From the curvature of the log-likelihood. NaN where there is none to go by, and the fit then has a warning that says why.</summary>
    public double StandardError { get; }

    /// <summary>The start, then the value after each iteration.</summary>
    public IReadOnlyList<double> Course { get; }
}
