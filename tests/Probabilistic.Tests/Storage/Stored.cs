using System.Globalization;
using Probabilistic.Examples;

namespace Probabilistic.Tests;

/// <summary>What the tests of saved files share.</summary>
internal static class Stored
{
    public static IEnumerable<Checkpoint> River => NileModel.River(NileModel.Flow()[..12]);

    public static IEnumerable<Checkpoint> FixedRiver => River.Fix(("q", 1469.1), ("r", 15099));

    private static Provenance Made { get; } = new("By hand", 1, Execution.Columns, true, ["A warning."]);

    /// <summary>Two runs, of which one has a state that the other lacks.</summary>
    public static Prediction TwoRuns =>
        new(
            Made,
            [
                new(
                    "x",
                    false,
                    3,
                    [
                        [1, 2],
                        [3, 6],
                    ]
                ),
                new(
                    "rare",
                    false,
                    0,
                    [
                        [],
                        [0.1],
                    ]
                ),
                new(
                    "y",
                    true,
                    2,
                    [
                        [10],
                        [20],
                    ]
                ),
            ]
        );

    public static PredictiveCheck Checked =>
        new(Made, [new("y", [0.5, double.NaN, double.PositiveInfinity, -1], [2], [new("mean", 1, 0.25, 3, 0.4)])]);

    /// <summary>Every figure that a result holds, as opposed to those that it derives, to the last bit.</summary>
    public static string[] Contents(Result result) =>
        [
            result.Method,
            $"{result.Seed} {result.Execution} {result.IsComplete}",
            .. result.Warnings,
            .. result.Provenance.Observed.Value.Series.Select(series =>
                Line($"observed {series.Name} of {series.State}", [.. series.Values, .. Places(series.Placement)])
            ),
            .. result.Provenance.Observed.Value.States.Select(state =>
                Line($"placed {state.Key}", Places(state.Value))
            ),
            .. result switch
            {
                Posterior posterior =>
                [
                    .. posterior.Parameters.SelectMany(entry =>
                        entry
                            .Value.Chains.Select(chain => Line(entry.Key, chain))
                            .Append(Line("prior", entry.Value.PriorDraws.Where((_, index) => index % 100 == 0)))
                    ),
                    .. posterior.Paths.SelectMany(path => path.Names.Select(name => Line(name, path[name]))),
                    Line("acceptance", posterior.AcceptanceRates),
                ],
                Fit fit =>
                [
                    .. fit.Parameters.Select(entry =>
                        Line(entry.Key, [entry.Value.Value, entry.Value.StandardError, .. entry.Value.Course])
                    ),
                    Line("likelihood", [fit.LogLikelihood, fit.LogLikelihoodError, fit.Values.Length]),
                ],
                FilterResult filtered =>
                [
                    Line(
                        "likelihood",
                        [filtered.LogLikelihood, filtered.FailedStep ?? -1, .. filtered.LogLikelihoodByStep]
                    ),
                    Line("ess", filtered.EssByStep),
                    .. Contents(filtered.States, filtered.IsComplete && !filtered.IsGaussian),
                ],
                Prediction prediction =>
                [
                    .. prediction.Series.Select(series => $"{series.Name} {series.IsObserved} {series.First}"),
                    .. prediction.Paths.SelectMany(path => path.Names.Select(name => Line(name, path[name]))),
                ],
                TermSelection selection =>
                [
                    .. selection.Probabilities.Select(term =>
                        Line($"{term.Key} {selection.Kept.Contains(term.Key)}", [term.Value])
                    ),
                    .. selection.Structures.Select(one =>
                        Line(string.Join(' ', one.Terms), [one.Weight, one.LogEvidence])
                    ),
                    .. selection.Equations.Select(one => $"{one.Name}: {one.Text}; {one.Code}"),
                    .. Contents(selection.Fit),
                ],
                Validation validation =>
                [
                    .. validation.Series.SelectMany(series =>
                        series
                            .Ahead.Select(ahead => Line($"{ahead.Steps} ahead", ahead.Values))
                            .Prepend(Line(series.Name, [.. series.Readings, .. series.FreeRun]))
                    ),
                ],
                _ => (string[])
                    [
                        .. ((PredictiveCheck)result).Series.SelectMany(series =>
                            series
                                .Statistics.Select(figure =>
                                    Line(figure.Name, [figure.Value, figure.Low, figure.High, figure.PValue])
                                )
                                .Prepend(Line(series.Name, [.. series.Residuals, .. series.Outliers]))
                        ),
                    ],
            },
        ];

    /// <summary>The path of a file that is kept as a release wrote it.</summary>
    public static string Kept(int format, string name) =>
        Path.Combine(Records.Repository, "tests", "Probabilistic.Tests", "Storage", $"Format{format}", name);

    /// <summary>Changes a state file, as another release might have written it.</summary>
    public static void Rewrite(string path, Func<StateDocument, StateDocument> change) =>
        Archive.Write(
            path,
            Archive.State,
            DocumentJson.Version,
            change(Migration.ReadState(path)),
            DocumentJson.Fresh().StateDocument
        );

    public static Result Load(Type kind, string path) =>
        kind == typeof(Posterior) ? Posterior.Load(path)
        : kind == typeof(Fit) ? Fit.Load(path)
        : kind == typeof(FilterResult) ? FilterResult.Load(path)
        : kind == typeof(Prediction) ? Prediction.Load(path)
        : kind == typeof(TermSelection) ? TermSelection.Load(path)
        : kind == typeof(Validation) ? Validation.Load(path)
        : PredictiveCheck.Load(path);

    public static void AssertSame(Result expected, Result actual)
    {
        Assert.Equal(Contents(expected), Contents(actual));
        Assert.Equal(expected.ToString(), actual.ToString());
    }

    private static IEnumerable<string> Contents(IReadOnlyDictionary<string, StateSummary> states, bool hasQuantiles) =>
        states.SelectMany(entry =>
            new[] { entry.Value.Mean, entry.Value.Sd }
                .Concat(
                    hasQuantiles
                        ? [entry.Value.Quantile(0.025), entry.Value.Quantile(0.5), entry.Value.Quantile(0.95)]
                        : []
                )
                .Select(series => Line(entry.Key, series))
        );

    private static double[] Places(Placement placement) =>
        [placement.Ticks, .. Enumerable.Range(0, placement.Count).Select(placement.At)];

    private static string Line(string name, IEnumerable<double> values) =>
        $"{name}: {string.Join(' ', values.Select(value => value.ToString("R", CultureInfo.InvariantCulture)))}";
}

/// <summary>A test with a folder of its own.</summary>
public abstract class FolderTest : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory();

    public void Dispose()
    {
        folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(folder.FullName, name);
}
