using Probabilistic.InputOutput;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Writes results as CSV, in the same way in every culture: numbers to full precision, NA for a missing one, and Inf
/// and -Inf. A name that a spreadsheet would not take as text gets an apostrophe before it. An earlier table of the same
/// layout is replaced. Any other file needs <c>overwrite: true</c>, and without it is left as it is, with an
/// <see cref="IOException"/>.
/// </summary>
/// <remarks>
/// Names are quoted. The apostrophe goes before one that starts with =, +, -, @, a digit, a tab, a line break or an
/// apostrophe, or that reads as a value, such as NA. R and pandas show it, and <see cref="Dataset"/> finds the column
/// either way. There is a byte-order mark only if a name is not ASCII, which Excel then needs. Indices count from 0, so
/// after R's <c>as_draws_rvars</c>, x[0] is <c>x["0"]</c>.
/// </remarks>
public static class CsvExport
{
    /// <summary>The column of names, as R's posterior package calls it.</summary>
    private const string Variable = "variable";

    /// <summary>
    /// Writes the draws as R's posterior package lays them out: .chain, .iteration and .draw, which count from 1, then
    /// each parameter.
    /// </summary>
    public static void SaveCsv(this Posterior posterior, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(posterior);
        var names = posterior.Record.Names;
        var chains = posterior.Record.Chains;
        var draws = chains.SelectMany(chain => Enumerable.Range(0, chain.Kept).Select(row => (Chain: chain, Row: row)));

        double[] Numbers(ChainRecord chain, int row, int index) =>
            [chain.Index + 1, row + 1, index + 1, .. chain.Draws.GetRange(row * names.Length, names.Length)];

        var rows = draws.Select((draw, index) => new CsvRow(null, Numbers(draw.Chain, draw.Row, index)));
        CsvWriter.Write(path, overwrite, new CsvHeader([".chain", ".iteration", ".draw"], names), [], rows);
    }

    /// <summary>
    /// Writes a row for each of a posterior's parameters: variable, mean, sd, quantiles from q2.5 to q97.5, mcse_mean,
    /// ess_bulk, ess_tail and rhat.
    /// </summary>
    public static void SaveCsv(
        this IReadOnlyDictionary<string, Marginal> parameters,
        string path,
        bool overwrite = false
    )
    {
        ArgumentNullException.ThrowIfNull(parameters);
        static double[] Figures(Marginal marginal) =>
            [
                marginal.Mean,
                marginal.Sd,
                .. StateSummary.UsualProbabilities.Select(marginal.Quantile),
                marginal.MonteCarloError,
                marginal.Ess,
                marginal.TailEss,
                marginal.RHat,
            ];
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "mean", "sd", .. QuantileNames, "mcse_mean", "ess_bulk", "ess_tail", "rhat"]),
            parameters.Keys,
            parameters.Select(parameter => new CsvRow(parameter.Key, Figures(parameter.Value)))
        );
    }

    /// <summary>Writes a row for each parameter: variable, estimate and std_error.</summary>
    public static void SaveCsv(this Fit fit, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(fit);
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "estimate", "std_error"]),
            fit.Parameters.Keys,
            fit.Parameters.Select(parameter => new CsvRow(
                parameter.Key,
                [parameter.Value.Value, parameter.Value.StandardError]
            ))
        );
    }

    /// <summary>Writes a row for each candidate term: variable, probability, kept as 0 or 1, estimate and std_error.</summary>
    public static void SaveCsv(this TermSelection selection, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(selection);
        double[] Figures(string name, Estimate estimate) =>
            [
                selection.Probabilities[name],
                selection.Kept.Contains(name) ? 1 : 0,
                estimate.Value,
                estimate.StandardError,
            ];
        var names = selection.Probabilities.Keys;
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "probability", "kept", "estimate", "std_error"]),
            names,
            names.Select(name => new CsvRow(name, Figures(name, selection.Fit.Parameters[name])))
        );
    }

    /// <summary>Writes a row for each value: variable, index from 0, estimate and std_error.</summary>
    public static void SaveCsv(this DerivedValueDictionary derived, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(derived);
        var rows = derived.SelectMany(series =>
            series.Value.Select((each, index) => new CsvRow(series.Key, [index, each.Value, each.StandardError]))
        );
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "index", "estimate", "std_error"]),
            derived.Keys,
            rows
        );
    }

    /// <summary>Writes a row for each record: .record, and then each effect with its error in a column that ends in _se.</summary>
    public static void SaveCsv(this RecordEffects effects, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(effects);
        double[] Figures(string record) =>
            [
                .. effects.Names.SelectMany(name =>
                    new[] { effects[record, name].Value, effects[record, name].StandardError }
                ),
            ];
        var header = new CsvHeader([".record"], [.. effects.Names.SelectMany(name => new[] { name, $"{name}_se" })]);
        CsvWriter.Write(
            path,
            overwrite,
            header,
            effects.Records,
            effects.Records.Select(record => new CsvRow(record, Figures(record)))
        );
    }

    /// <summary>Writes a row for each point of the profile: variable, value and log_likelihood.</summary>
    public static void SaveCsv(this Profile profile, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(profile);
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "value", "log_likelihood"]),
            [profile.Name],
            profile.Values.Zip(profile.LogLikelihoods, (value, height) => new CsvRow(profile.Name, [value, height]))
        );
    }

    /// <summary>
    /// Writes the filter's <see cref="FilterResult.States"/>. A cancelled filter has NA for its quantiles.
    /// </summary>
    public static void SaveCsv(this FilterResult result, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(result);
        SaveStates(result.States, path, overwrite, result.IsComplete);
    }

    /// <summary>
    /// Writes a row for each value of each state: variable, index from 0, mean, sd, and quantiles from q2.5 to q97.5.
    /// </summary>
    public static void SaveCsv(
        this IReadOnlyDictionary<string, StateSummary> states,
        string path,
        bool overwrite = false
    )
    {
        ArgumentNullException.ThrowIfNull(states);
        SaveStates(states, path, overwrite, hasQuantiles: true);
    }

    /// <summary>
    /// Writes the <see cref="Prediction.Observations"/> and then the <see cref="Prediction.States"/>, as states are
    /// written.
    /// </summary>
    public static void SaveCsv(this Prediction prediction, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(prediction);
        SaveStates(
            new OrderedDictionary<string, StateSummary>(prediction.Observations.Concat(prediction.States)),
            path,
            overwrite,
            hasQuantiles: true
        );
    }

    /// <summary>Writes a row for each reading: variable, index from 0, residual, and outlier as 1 or 0.</summary>
    public static void SaveCsv(this PredictiveCheck check, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(check);
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "index", "residual", "outlier"]),
            check.Observations.Keys,
            check.Observations.SelectMany(entry =>
                entry.Value.Residuals.Select(
                    (residual, index) =>
                        new CsvRow(entry.Key, [index, residual, entry.Value.Outliers.Contains(index) ? 1 : 0])
                )
            )
        );
    }

    /// <summary>
    /// Writes .index, from 0, and a column for each name. A name with fewer values than another ends in NA.
    /// </summary>
    public static void SaveCsv(this Trajectory trajectory, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(trajectory);
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([".index"], trajectory.Names),
            [],
            Rows(trajectory, trajectory.Names).Select(row => new CsvRow(null, row))
        );
    }

    /// <summary>Writes one trajectory below another, with its number in .path, from 0.</summary>
    public static void SaveCsv(this IEnumerable<Trajectory> trajectories, string path, bool overwrite = false)
    {
        ArgumentNullException.ThrowIfNull(trajectories);
        Trajectory[] all = [.. trajectories];
        string[] names = [.. all.SelectMany(trajectory => trajectory.Names).Distinct()];
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([".path", ".index"], names),
            [],
            all.SelectMany(
                (trajectory, number) => Rows(trajectory, names).Select(row => new CsvRow(null, [number, .. row]))
            )
        );
    }

    private static IEnumerable<string> QuantileNames =>
        StateSummary.UsualProbabilities.Select(probability => Invariant($"q{100 * probability:G4}"));

    private static void SaveStates(
        IReadOnlyDictionary<string, StateSummary> states,
        string path,
        bool overwrite,
        bool hasQuantiles
    )
    {
        IEnumerable<double> QuantilesAt(SummaryDocument state, int index) =>
            hasQuantiles
                ? state.Quantiles.Select(quantile => quantile.Values[index])
                : StateSummary.UsualProbabilities.Select(_ => double.NaN);

        IEnumerable<CsvRow> RowsOf(SummaryDocument state) =>
            state.Mean.Select(
                (mean, index) => new CsvRow(state.Name, [index, mean, state.Sd[index], .. QuantilesAt(state, index)])
            );

        var rows = SavedSummaries.Of(states, hasQuantiles).SelectMany(RowsOf);
        CsvWriter.Write(
            path,
            overwrite,
            new CsvHeader([Variable, "index", "mean", "sd", .. QuantileNames]),
            states.Keys,
            rows
        );
    }

    private static IEnumerable<double[]> Rows(Trajectory trajectory, IReadOnlyList<string> names)
    {
        int[][] places = [.. names.Select(trajectory.Layout.PlacesOf)];
        return Enumerable
            .Range(0, places.Select(own => own.Length).DefaultIfEmpty().Max())
            .Select(index =>
                (double[])
                    [index, .. places.Select(own => index < own.Length ? trajectory.Values[own[index]] : double.NaN)]
            );
    }
}
