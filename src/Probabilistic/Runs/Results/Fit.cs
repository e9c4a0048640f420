using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>A point estimate of a model's parameters.</summary>
public sealed partial class Fit : Result
{
    internal Fit(Provenance provenance, FitRecord record)
        : base(provenance)
    {
        Record = record;

        Parameters = new Named<Estimate>(
            "parameter",
            record.Parameters.Select(parameter =>
                (parameter.Name, new Estimate(parameter.Value, parameter.StandardError, parameter.Course))
            )
        );
        var best = record.Best();
        LogLikelihood = best.LogLikelihood;
        LogLikelihoodError = best.Error;
    }

    /// <summary>The estimates.</summary>
    public IReadOnlyDictionary<string, Estimate> Parameters { get; }

    /// <summary>The free parameters' estimates, in the form that <see cref="Handlers.Fix"/> takes.</summary>
    public (string Name, double Value)[] Values =>
        [.. Parameters.Take(FreeCount).Select(parameter => (parameter.Key, parameter.Value.Value))];

    /// <summary>
    /// The log-likelihood at the estimate, from filter runs of its own, or exactly where the model allows.
    /// </summary>
    public double LogLikelihood { get; }

    /// <summary>The Monte Carlo standard error of <see cref="LogLikelihood"/>.</summary>
    public double LogLikelihoodError { get; }

    /// <summary>Akaike's information criterion: lower is better.</summary>
    public double Aic => 2 * (FreeCount - LogLikelihood);

    internal FitRecord Record { get; }

    internal int FreeCount => Record.FreeCount;

    internal override IEnumerable<string> Headline
    {
        get
        {
            var error = LogLikelihoodError == 0 ? "" : Invariant($" ± {LogLikelihoodError:F2}");
            return [Invariant($"Log-likelihood {LogLikelihood:F2}{error}, AIC {Aic:F1}")];
        }
    }

    internal override IEnumerable<string[]> Rows =>
        Parameters
            .Select(parameter =>
                new[] { parameter.Key, Figure(parameter.Value.Value), Figure(parameter.Value.StandardError) }
            )
            .Prepend(["parameter", "estimate", "std. error"]);
}

/// <summary>One parameter of a <see cref="Fit"/>.</summary>
public sealed partial class Estimate
{
    internal Estimate(double value, double standardError, double[] course)
    {
        Value = value;
        StandardError = standardError;
        Course = course.AsReadOnly();
    }

    /// <summary>The estimate.</summary>
    public double Value { get; }

    /// <summary>
    /// From the curvature of the log-likelihood. NaN where there is none to go by, and the fit then has a warning that
    /// says why.
    /// </summary>
    public double StandardError { get; }

    /// <summary>The start, then the value after each iteration.</summary>
    public IReadOnlyList<double> Course { get; }
}
