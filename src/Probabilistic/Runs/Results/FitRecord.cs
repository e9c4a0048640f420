namespace Probabilistic.Runs;

/// <summary>All that a fit is computed from.</summary>
/// <param name="Run">Identifies the model, data, options and seed, which starts must share to be merged.</param>
/// <param name="Search">The method, as the best start ran it.</param>
/// <param name="Parameters">The best start's free parameters, then the derived ones.</param>
/// <param name="FreeCount">How many are free.</param>
/// <param name="Doubts">The warnings that concern the best start alone.</param>
/// <param name="Starts">Where each start ended, in order.</param>
/// <param name="Reason">Why the library chose the method, where it did.</param>
internal sealed record FitRecord(
    RunIdentity Run,
    string Search,
    FittedParameter[] Parameters,
    int FreeCount,
    string[] Doubts,
    StartRecord[] Starts,
    string? Reason
)
{
    /// <summary>
    /// For each free parameter, its error as loadings on independent standard normals. Null where none has a standard
    /// error, and in files of release 0.1.0.
    /// </summary>
    public double[][]? ErrorLoadings { get; init; }

    /// <summary>Other modes that are nearly as high.</summary>
    public ModeRecord[] Rivals { get; init; } = [];

    /// <summary>How many of the parameters, after the derived ones, are random effects that the fit integrated out.</summary>
    public int IntegratedCount { get; init; }

    /// <summary>How many of the last are terms that a selection holds at zero.</summary>
    public int DroppedCount { get; init; }

    public Lazy<DerivedRecord> Derived { get; init; } =
        new(new DerivedRecord(null, "This fit was saved without its states and tracked values. Fit the model again."));

    public StartRecord Best() => StartRecord.BestOf(Starts);

    public string Method() =>
        Search
        + (Starts.Length > 1 ? Invariant($", best of {Starts.Length} starts") : "")
        + (Reason is null ? "" : $": chosen because {Reason}");

    public IEnumerable<string> Warnings()
    {
        var best = Best();
        var gap = Starts.Max(start => best.Objective - start.Objective - 4 * (best.Error + start.Error));
        return gap > 2
            ? Doubts.Prepend(
                Invariant($"The starts ended up to {gap:F0} apart in log-likelihood, so there may be a ")
                    + "higher maximum still. Use more Starts or Iterations."
            )
            : Doubts;
    }
}

internal sealed record FittedParameter(string Name, double Value, double StandardError, double[] Course);

/// <summary>A fit's derived values, or else why it has none.</summary>
internal sealed record DerivedRecord(DerivedValueDictionary? Values, string? Absence = null);

internal sealed record ModeRecord(double[] Values, double LogLikelihood);

/// <summary>The end of one search.</summary>
/// <param name="Index">The start's index in the whole run.</param>
/// <param name="LogLikelihood">The log-likelihood at its estimate.</param>
/// <param name="Error">The Monte Carlo standard error of that.</param>
/// <param name="Objective">What was maximised: the log-likelihood, with the log-prior if the fit used priors.</param>
internal sealed record StartRecord(int Index, double LogLikelihood, double Error, double Objective)
{
    /// <summary>Of equals, the first.</summary>
    public static StartRecord BestOf(IEnumerable<StartRecord> starts) => starts.MaxBy(start => start.Objective)!;
}
