using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// What a filter found. A step is a run of draws and the observations that follow them; steps count from 0.
/// </summary>
public sealed partial class FilterResult : Result
{
    internal FilterResult(
        Provenance provenance,
        double logLikelihood,
        double[] byStep,
        double[] ess,
        IReadOnlyDictionary<string, StateSummary> states,
        int? failedStep
    )
        : base(provenance)
    {
        LogLikelihood = logLikelihood;
        LogLikelihoodError = ess.Length == 0 ? 0 : null;
        LogLikelihoodByStep = byStep.AsReadOnly();
        EssByStep = ess.AsReadOnly();
        States = states;
        FailedStep = failedStep;
    }

    /// <summary>The log of the likelihood estimate: −∞ if every particle died.</summary>
    public double LogLikelihood { get; }

    /// <summary>
    /// The Monte Carlo standard error of <see cref="LogLikelihood"/>, estimated from this one run: 0 for a filter without
    /// particles. It is null where it is not known: if the filter died, was cancelled or had one particle, or if the
    /// result was loaded from a file that lacks it.
    /// </summary>
    /// <remarks>
    /// Where the particles keep up with the readings, it is usually within a quarter of the spread of repeated runs. No
    /// run can see a region that none of its particles reached.
    /// </remarks>
    public double? LogLikelihoodError { get; internal init; }

    /// <summary>What each step's observations add to <see cref="LogLikelihood"/>.</summary>
    public IReadOnlyList<double> LogLikelihoodByStep { get; }

    /// <summary>The effective sample size after each step's observations. Empty where there are no particles.</summary>
    public IReadOnlyList<double> EssByStep { get; }

    /// <summary>Each draw, given all that is observed before its name is drawn again, and each tracked value.</summary>
    public IReadOnlyDictionary<string, StateSummary> States { get; }

    /// <summary>The step at which every particle had zero weight, if there was one.</summary>
    public int? FailedStep { get; }

    /// <summary>Whether the states are normal, so that every quantile follows from the means and sds.</summary>
    internal bool IsGaussian { get; init; }

    internal FilterResult With(string warning) =>
        new(
            Provenance with
            {
                Warnings = [.. Warnings, warning],
            },
            LogLikelihood,
            [.. LogLikelihoodByStep],
            [.. EssByStep],
            States,
            FailedStep
        )
        {
            LogLikelihoodError = LogLikelihoodError,
            IsGaussian = IsGaussian,
        };

    internal override IEnumerable<string> Headline =>
        [
            Invariant($"Log-likelihood {LogLikelihood:F3}")
                + (LogLikelihoodError > 0 ? Invariant($" ± {LogLikelihoodError:F3}") : "")
                + Invariant($" over {LogLikelihoodByStep.Count} steps")
                + (EssByStep.Count > 0 ? Invariant($"; lowest ESS {EssByStep.Min():F1}") : ""),
        ];

    internal override IEnumerable<string[]> Rows => StateSummary.Rows(States);
}
