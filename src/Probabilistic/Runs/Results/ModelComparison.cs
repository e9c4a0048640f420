using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>Models of one record, ranked: posteriors by their evidence, or fits by AIC. It prints as a table.</summary>
public sealed partial class ModelComparison
{
    private readonly Criterion criterion;

    private ModelComparison(Criterion criterion, Entry[] entries)
    {
        this.criterion = criterion;
        Entry[] ranked = [.. entries.OrderByDescending(entry => criterion.LogWeight * entry.Score)];
        var best = ranked[0];
        double Odds(Entry entry) => Math.Exp(criterion.LogWeight * (entry.Score - best.Score));
        RankedModel Ranked(Entry entry, int place) =>
            new(entry.Name, entry.Score, entry.Error)
            {
                Difference = entry.Score - best.Score,
                DifferenceError = place == 0 ? 0 : double.Hypot(entry.Error, best.Error),
                Weight = Odds(entry) / ranked.Sum(Odds),
            };
        Ranking = [.. ranked.Select(Ranked)];
        Warnings = [.. WarningsOf(ranked)];
    }

    /// <summary>The models, best first.</summary>
    public IReadOnlyList<RankedModel> Ranking { get; }

    /// <summary>Reasons not to believe the ranking.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal string Title =>
        $"Models ranked by {criterion.Name}: {(criterion.LogWeight > 0 ? "higher" : "lower")} is better";

    internal string[][] Rows =>
        [
            ["model", criterion.Name, "error", "difference", "error", "weight"],
            .. Ranking.Select(model =>
                new[]
                {
                    model.Name,
                    Invariant($"{model.Score:F2}"),
                    Invariant($"{model.ScoreError:F2}"),
                    Invariant($"{model.Difference:F2}"),
                    Invariant($"{model.DifferenceError:F2}"),
                    Invariant($"{model.Weight:F3}"),
                }
            ),
        ];

    /// <summary>Ranks by <see cref="Posterior.LogEvidence"/>. Posteriors of different records are refused.</summary>
    public static ModelComparison Of(params IEnumerable<(string Name, Posterior Posterior)> models)
    {
        var entries = Entries(models, posterior => (posterior.LogEvidence, posterior.LogEvidenceError));
        if (Array.Find(entries, entry => double.IsNaN(entry.Score)) is { } lacking)
            throw new ArgumentException(
                $"'{lacking.Name}' has no evidence. That needs a proper prior for every parameter, and "
                    + "model.Posterior() or TemperedSmc. With flat priors, compare fits instead.",
                nameof(models)
            );
        return new ModelComparison(new Criterion("log evidence", LogWeight: 1), entries);
    }

    /// <summary>Ranks by <see cref="Fit.Aic"/>. Fits of different records are refused.</summary>
    public static ModelComparison Of(params IEnumerable<(string Name, Fit Fit)> models)
    {
        var entries = Entries(models, fit => (fit.Aic, 2 * fit.LogLikelihoodError));
        if (Array.Find(entries, entry => !double.IsFinite(entry.Score)) is { } lacking)
            throw new ArgumentException(
                $"'{lacking.Name}' has no finite log-likelihood. See its warnings.",
                nameof(models)
            );
        return new ModelComparison(new Criterion("AIC", LogWeight: -0.5), entries);
    }

    /// <inheritdoc/>
    public override string ToString() => PrintedTable.Of([Title], Rows, Warnings);

    private static Entry[] Entries<T>(
        IEnumerable<(string Name, T Result)> models,
        Func<T, (double Score, double Error)> score
    )
        where T : Result
    {
        ArgumentNullException.ThrowIfNull(models);
        (string Name, T Result)[] all = [.. models];
        if (all.Length < 2 || all.Any(model => string.IsNullOrWhiteSpace(model.Name) || model.Result is null))
            throw new ArgumentException(
                "Give two results or more, each with a name: (\"seasonal\", result).",
                nameof(models)
            );
        if (all.CountBy(model => model.Name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
            throw new ArgumentException(
                $"'{repeated}' is given twice. Give each model a name of its own.",
                nameof(models)
            );

        Entry[] entries =
        [
            .. all.Select(model => new Entry(
                model.Name,
                model.Result,
                score(model.Result).Score,
                score(model.Result).Error
            )),
        ];
        Entry[] known = [.. entries.Where(entry => entry.Data.Series.Length > 0)];
        foreach (var entry in known)
            if (entry.Data.DifferenceFrom(known[0].Data) is { } difference)
                throw new ArgumentException(
                    $"'{entry.Name}' and '{known[0].Name}' observe different records: {difference}. "
                        + "Likelihoods compare only on the same readings, in the same units. "
                        + "For logs, observe the readings with a LogNormal.",
                    nameof(models)
                );
        return entries;
    }

    private IEnumerable<string> WarningsOf(Entry[] entries)
    {
        string? Names(Func<Entry, bool> holds) =>
            entries.Any(holds) ? Mistakes.List(entries.Where(holds).Select(entry => entry.Name)) : null;
        if (Names(entry => entry.Data.Series.Length == 0) is { } unknown)
            yield return $"The readings of {unknown} could not be told from the model, "
                + "so check that the record is the same.";
        var fewestChances = entries.Min(entry => entry.Chances);
        if (Names(entry => entry.Chances > fewestChances) is { } discrete)
            yield return $"Under {discrete}, some readings have a chance where another model gives them a density. "
                + "Those do not compare: the ranking changes with the units. "
                + "Round or censor the sensors of all models alike.";
        if (Names(entry => entry.Result.Warnings.Count > 0) is { } doubtful)
            yield return $"Read the warnings of {doubtful} too: the errors here allow only for Monte Carlo noise.";
        if (Math.Abs(Ranking[1].Difference) < 2 * Ranking[1].DifferenceError)
            yield return $"{Ranking[0].Name} and {Ranking[1].Name} are within Monte Carlo error, "
                + "so their order may be chance.";
    }

    /// <summary>A unit of the score is worth so much in the log of a model's weight.</summary>
    private sealed record Criterion(string Name, double LogWeight);

    private sealed record Entry(string Name, Result Result, double Score, double Error)
    {
        public Observations Data => Result.Provenance.Observed.Value;

        /// <summary>How many readings have a chance and not a density, if that is known.</summary>
        public int? Chances =>
            Data.Series is [{ Chances: not null }, ..] ? Data.Series.Sum(series => series.Chances) : null;
    }
}

/// <summary>One row of a <see cref="ModelComparison"/>.</summary>
public sealed class RankedModel
{
    internal RankedModel(string name, double score, double scoreError)
    {
        Name = name;
        Score = score;
        ScoreError = scoreError;
    }

    /// <summary>The name that it was given.</summary>
    public string Name { get; }

    /// <summary>A posterior's log evidence, or a fit's AIC.</summary>
    public double Score { get; }

    /// <summary>The Monte Carlo standard error of <see cref="Score"/>.</summary>
    public double ScoreError { get; }

    /// <summary>Its score less that of the best model.</summary>
    public double Difference { get; internal init; }

    /// <summary>The Monte Carlo standard error of <see cref="Difference"/>.</summary>
    public double DifferenceError { get; internal init; }

    /// <summary>
    /// Its probability among these models, were they equally likely beforehand; or its Akaike weight.
    /// </summary>
    public double Weight { get; internal init; }
}
