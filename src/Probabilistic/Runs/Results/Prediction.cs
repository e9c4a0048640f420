using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Equally likely runs of a model, and their bands. In a forecast, index 0 of each name is its first value after the
/// last reading; in a simulation it is the first of all.
/// </summary>
public sealed partial class Prediction : Result
{
    private readonly Lazy<Trajectory[]> paths;
    private readonly Lazy<Named<StateSummary>> states;
    private readonly Lazy<Named<StateSummary>> observations;

    internal Prediction(Provenance provenance, PredictedSeries[] series)
        : base(provenance)
    {
        Series = series;
        paths = new(() => Assemble(series));
        var summaries = new Lazy<Named<StateSummary>>(() => StateSummary.Of(paths.Value));
        Named<StateSummary> Those(string kind, bool areObserved) =>
            new(
                kind,
                series.Where(one => one.IsObserved == areObserved).Select(one => (one.Name, summaries.Value[one.Name]))
            );
        states = new(() => Those("state", false));
        observations = new(() => Those("observation", true));
    }

    /// <summary>What the sensors would read, with their noise.</summary>
    public IReadOnlyDictionary<string, StateSummary> Observations => observations.Value;

    /// <summary>The draws and tracked values.</summary>
    public IReadOnlyDictionary<string, StateSummary> States => states.Value;

    /// <summary>
    /// The runs themselves, with both states and observations, for questions about several steps at once.
    /// </summary>
    public IReadOnlyList<Trajectory> Paths => paths.Value.AsReadOnly();

    /// <summary>All that the prediction is computed from.</summary>
    internal PredictedSeries[] Series { get; }

    internal override IEnumerable<string> Headline => [Invariant($"{Paths.Count} draws")];

    internal override IEnumerable<string[]> Rows =>
        Observations
            .Concat(States)
            .Select(entry =>
                (string[])
                    [
                        entry.Key,
                        Invariant($"{entry.Value.Mean.Count}"),
                        Figure(entry.Value.Mean[0]),
                        Figure(entry.Value.Sd[0]),
                        Figure(entry.Value.Mean[^1]),
                        Figure(entry.Value.Sd[^1]),
                    ]
            )
            .Prepend(["name", "values", "first mean", "first sd", "last mean", "last sd"]);

    private static Trajectory[] Assemble(PredictedSeries[] series)
    {
        var paths = new Trajectory[series.Length == 0 ? 0 : series[0].Draws.Length];
        for (var draw = 0; draw < paths.Length; draw++)
        {
            var isLikeLast = draw > 0 && series.All(one => one.Draws[draw].Length == one.Draws[draw - 1].Length);
            var layout = isLikeLast ? paths[draw - 1].Layout : LayoutOf(series, draw);
            paths[draw] = new Trajectory(layout, [.. series.SelectMany(one => one.Draws[draw])]) { IsHandMade = true };
        }

        return paths;
    }

    private static Layout LayoutOf(PredictedSeries[] series, int draw) =>
        new([
            .. series.SelectMany(one =>
                Enumerable.Repeat(
                    new Report(Site.Intern(one.Name), ReportKind.Draw, one.IsAngle),
                    one.Draws[draw].Length
                )
            ),
        ]);
}
