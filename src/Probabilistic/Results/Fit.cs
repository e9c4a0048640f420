namespace Probabilistic;

/// <summary>A point estimate of a model's parameters.</summary>
public sealed class Fit : Result
{
    private const string Kind = "Fit";

    private readonly Func<string, double, RunMonitor?, CancellationToken, Profile> profile;

    internal Fit(
        Provenance provenance,
        FitRecord record,
        Func<string, double, RunMonitor?, CancellationToken, Profile> profile
    )
        : base(provenance)
    {
        Record = record;
        this.profile = profile;
        Parameters = new Named<Estimate>(
            "parameter",
            record.Parameters.Select(parameter =>
                (parameter.Name, new Estimate(parameter.Value, parameter.StandardError, parameter.Course))
            )
        );
        (_, LogLikelihood, LogLikelihoodError, _) = record.Best();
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

    internal override IEnumerable<string> Headline =>
        [
            "Log-likelihood "
                + Invariant(
                    $"{LogLikelihood:F2}{(LogLikelihoodError == 0 ? "" : Invariant($" ± {LogLikelihoodError:F2}"))}, "
                )
                + Invariant($"AIC {Aic:F1}"),
        ];

    internal override IEnumerable<string[]> Rows =>
        Parameters
            .Select(parameter =>
                new[] { parameter.Key, Figure(parameter.Value.Value), Figure(parameter.Value.StandardError) }
            )
            .Prepend(["parameter", "estimate", "std. error"]);

    /// <summary>
    /// Reads a fit that <see cref="Result.Save"/> wrote. It has all but <see cref="Profile"/>, which needs the model.
    /// </summary>
    /// <exception cref="InvalidDataException">
    /// The file is damaged, of a newer format, or holds something else.
    /// </exception>
    public static Fit Load(string path)
    {
        var (provenance, record) = Archive.Read(path, Kind, StorageJson.Fit);
        return new Fit(provenance.Restore(), record, (_, _, _, _) =>
            throw new InvalidOperationException(
                "A loaded fit has no model, and a profile fits the model again. "
                    + "Run the fit with the same Seed, or from its StateFile, and ask that result."
            )
        );
    }

    /// <summary>
    /// Joins starts that were run alone, by <see cref="FittingAlgorithm.OnlyStart"/>, into what one run of them all
    /// gives.
    /// </summary>
    public static Fit Merge(params IEnumerable<Fit> parts)
    {
        Fit[] all = [.. parts];
        Parts.RequireOneRun(
            all,
            part => part.Record.Run,
            part => part.Record.Starts.Select(start => start.Index),
            "start"
        );
        StartRecord[] starts = [.. all.SelectMany(part => part.Record.Starts).OrderBy(start => start.Index)];
        var best = all.First(part => part.Record.Starts.Contains(StartRecord.BestOf(starts)));
        var record = best.Record with { Starts = starts };
        return new Fit(
            (best.Provenance with { Method = record.Method(), IsComplete = all.All(part => part.IsComplete) }).Warning(
                record.Warnings()
            ),
            record,
            best.profile
        );
    }

    /// <summary>
    /// A parameter's profile likelihood and its confidence interval. It repeats the fit at a dozen or so values.
    /// </summary>
    /// <exception cref="InvalidOperationException">The fit was loaded from a file, and so has no model.</exception>
    public Profile Profile(
        string name,
        double level = 0.95,
        RunMonitor? monitor = null,
        CancellationToken cancellationToken = default
    ) =>
        profile(
            name,
            level is > 0 and < 1
                ? level
                : throw new ArgumentOutOfRangeException(nameof(level), level, "The level must be between 0 and 1."),
            monitor,
            cancellationToken
        );

    private protected override void Write(string path) =>
        Archive.Write(path, Kind, new FitDocument(SavedProvenance.Of(Provenance), Record), StorageJson.Fit);
}

/// <summary>One parameter of a <see cref="Fit"/>.</summary>
[TypeFormatterSource]
public sealed class Estimate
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
