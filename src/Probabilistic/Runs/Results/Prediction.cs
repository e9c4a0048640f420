using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>
/// Equally likely runs of a model, and their bands. In a forecast, index 0 of each name is its first value after the
/// last reading; in a simulation it is the first of all.
/// </summary>
/// <remarks>
/// <para>
/// A forecast starts from the exact filter, if the model has one and no filter is given. Otherwise a posterior uses its
/// own paths, if it has 250 or more and the model's past has the same formulas, and else 250 filters of 1,000
/// particles. Paths do not serve a model that branches on a draw or a parameter, nor a file of format 1. A fit uses one
/// filter of 2,000 particles, or 250 of 1,000 if later readings thin out the futures of an earlier series.
/// <see cref="Result.Method"/> says which.
/// </para>
/// <para>
/// The library's filter is guided where the bootstrap filter collapses. A filter keeps all its paths, at 8 bytes for
/// each particle and draw. If yours collapses, a warning says so, and the exact filter is used where there is one. A
/// state name that several series share gives the last one's future.
/// </para>
/// </remarks>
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
