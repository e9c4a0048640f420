using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>A point estimate of a model's parameters.</summary>
public sealed partial class Fit : Result
{
    private const double StrongCorrelation = 0.99;
    private const int MostListed = 3;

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
        Modes =
        [
            new FitMode(Values, LogLikelihood),
            .. record.Rivals.Select(rival => new FitMode([.. Parameters.Keys.Zip(rival.Values)], rival.LogLikelihood)),
        ];
    }

    /// <summary>The estimates.</summary>
    public IReadOnlyDictionary<string, Estimate> Parameters { get; }

    /// <summary>
    /// The free parameters' estimates, in the form that <see cref="Handlers.Fix"/> takes. Those that were integrated out
    /// as random effects come after them, and terms that were dropped come last, as zeros.
    /// </summary>
    public (string Name, double Value)[] Values =>
        [
            .. Parameters
                .Take(FreeCount)
                .Concat(Parameters.TakeLast(Record.IntegratedCount + Record.DroppedCount))
                .Select(parameter => (parameter.Key, parameter.Value.Value)),
        ];

    /// <summary>
    /// Each state, random effect and tracked value, given all the data, with an error that allows for the parameters'.
    /// They are computed when they are first asked for or saved, so leave the model's data as it is until then.
    /// </summary>
    /// <exception cref="InvalidOperationException">There are none, and the message says why.</exception>
    public DerivedValueDictionary Derived =>
        Record.Derived.Value is { Values: { } values }
            ? values
            : throw new InvalidOperationException(Record.Derived.Value.Absence);

    /// <summary>The part of <see cref="Derived"/> that has one value in each record, as a table.</summary>
    public RecordEffects Effects => field ??= new RecordEffects(Derived);

    /// <summary>
    /// The log-likelihood at the estimate, from filter runs of its own, or exactly where the model allows.
    /// </summary>
    public double LogLikelihood { get; }

    /// <summary>The Monte Carlo standard error of <see cref="LogLikelihood"/>.</summary>
    public double LogLikelihoodError { get; }

    /// <summary>Akaike's information criterion: lower is better.</summary>
    public double Aic => 2 * (FreeCount - LogLikelihood);

    /// <summary>
    /// The estimate, and then any other modes that the search found within four log units of it. The standard errors
    /// are those of the first alone, but a profile spans them all.
    /// </summary>
    public IReadOnlyList<FitMode> Modes { get; }

    internal FitRecord Record { get; }

    internal int FreeCount => Record.FreeCount;

    internal override IEnumerable<string> Headline
    {
        get
        {
            var error = LogLikelihoodError == 0 ? "" : Invariant($" ± {LogLikelihoodError:F2}");
            return
            [
                Invariant($"Log-likelihood {LogLikelihood:F2}{error}, AIC {Aic:F1}"),
                .. RivalLines(),
                .. CorrelationLines(),
            ];
        }
    }

    internal override IEnumerable<string[]> Rows =>
        Parameters
            .SkipLast(Record.DroppedCount)
            .Select(parameter =>
                new[] { parameter.Key, Figure(parameter.Value.Value), Figure(parameter.Value.StandardError) }
            )
            .Prepend(["parameter", "estimate", "std. error"]);

    /// <summary>The correlation of two free parameters' estimates. NaN if either has no standard error.</summary>
    public double Correlation(string first, string second) => Correlation(IndexOf(first), IndexOf(second));

    /// <summary>The covariance of two free parameters' estimates. NaN if either has no standard error.</summary>
    public double Covariance(string first, string second) =>
        Correlation(first, second) * Parameters[first].StandardError * Parameters[second].StandardError;

    private int IndexOf(string name)
    {
        string[] free = [.. Parameters.Keys.Take(FreeCount)];
        return Array.IndexOf(free, name) is >= 0 and var index
            ? index
            : throw Mistakes.UnknownName("free parameter", name, free);
    }

    private double Correlation(int first, int second) =>
        Record.ErrorLoadings is { } loadings
            ? loadings[first].Zip(loadings[second], (left, right) => left * right).Sum()
                / Record.Parameters[first].StandardError
                / Record.Parameters[second].StandardError
            : double.NaN;

    private IEnumerable<string> RivalLines()
    {
        foreach (var rival in Modes.Skip(1).Take(MostListed))
        {
            var values = rival.Values.Select(parameter => $"{parameter.Name} = {Figure(parameter.Value)}");
            yield return Invariant($"Another mode has {rival.LogLikelihood:F2}, at {Mistakes.List(values)}");
        }
    }

    private IEnumerable<string> CorrelationLines()
    {
        var pairs =
            from second in Enumerable.Range(0, FreeCount)
            from first in Enumerable.Range(0, second)
            let value = Correlation(first, second)
            where Math.Abs(value) > StrongCorrelation
            orderby Math.Abs(value) descending
            select Invariant($"{Record.Parameters[first].Name} and {Record.Parameters[second].Name} {value:F4}");
        string[] strongest = [.. pairs.Take(MostListed)];
        return strongest is [] ? [] : [$"Strong correlations: {string.Join("; ", strongest)}"];
    }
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
