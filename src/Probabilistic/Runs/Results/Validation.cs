using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>How well a model predicts a record: run freely, and some steps ahead of the readings.</summary>
/// <remarks>
/// <para>
/// A row is the readings of one time. It ends where a name is observed again, or the loop comes round to its first
/// draw. A horizon of k leaves out the k − 1 rows after the warm-up. Each prediction is the mean over the unknown state
/// and over discrete draws. The work is that of a filter times the longest horizon.
/// </para>
/// <para>
/// A model that takes earlier readings straight from its data has no prediction beyond its shortest lag. It is
/// recognised by changing a few readings in a copy of its arguments. That misses readings which are held in a static
/// field or a <c>Lazy</c>, or parsed from strings within the model.
/// </para>
/// </remarks>
public sealed partial class Validation : Result
{
    internal Validation(Provenance provenance, ValidatedSeries[] series)
        : base(provenance)
    {
        Series = series;
        Outputs = new Named<ValidatedOutput>("observation", series.Select(one => (one.Name, new ValidatedOutput(one))));
    }

    /// <summary>The predictions and the errors of each observation, by name.</summary>
    public IReadOnlyDictionary<string, ValidatedOutput> Outputs { get; }

    internal ValidatedSeries[] Series { get; }

    internal override IEnumerable<string> Headline => ["Root-mean-square errors"];

    internal override IEnumerable<string[]> Rows
    {
        get
        {
            int[] horizons = [.. Series[0].Ahead.Select(ahead => ahead.Steps)];
            yield return
            [
                "observation",
                "scored",
                "free run",
                .. horizons.Select(steps => Invariant($"{steps} ahead")),
            ];
            foreach (var (name, output) in Outputs)
                yield return
                [
                    name,
                    Invariant($"{output.Scored}"),
                    Figure(output.FreeRunError),
                    .. horizons.Select(steps => Figure(output.ErrorAhead(steps))),
                ];
        }
    }
}

/// <summary>
/// One observation of a <see cref="Validation"/>. Its predictions are indexed as the readings are, and are NaN for
/// those that are missing or come too early, and infinite where a run has diverged.
/// An error that cannot be had is NaN, and a warning gives the reason.
/// </summary>
public sealed class ValidatedOutput
{
    private readonly ValidatedSeries series;

    internal ValidatedOutput(ValidatedSeries series) => this.series = series;

    /// <summary>The predictions of a run without noise, which sees no reading after the first stretch.</summary>
    public IReadOnlyList<double> FreeRun => series.FreeRun.AsReadOnly();

    /// <summary>The root-mean-square error of <see cref="FreeRun"/>.</summary>
    public double FreeRunError => ErrorOf(series.FreeRun);

    internal int Scored =>
        series.Ahead.Select(ahead => ahead.Values).Append(series.FreeRun).Max(values => values.Count(double.IsFinite));

    /// <summary>
    /// The prediction of each reading from those that came so many steps before it, or more. The first is made from the
    /// state after the warm-up, and after at least one reading.
    /// </summary>
    public IReadOnlyList<double> Ahead(int steps) =>
        Array.Find(series.Ahead, ahead => ahead.Steps == steps)?.Values.AsReadOnly()
        ?? throw new ArgumentOutOfRangeException(
            nameof(steps),
            steps,
            Invariant($"That horizon was not asked for. Pass `horizons: [{steps}]` to Validate.")
        );

    /// <summary>The root-mean-square error of <see cref="Ahead"/>. NaN if the filter did not reach the end.</summary>
    public double ErrorAhead(int steps) => ErrorOf(Ahead(steps));

    private double ErrorOf(IReadOnlyList<double> predictions)
    {
        var scored = Enumerable
            .Range(0, predictions.Count)
            .SkipWhile(index => double.IsNaN(predictions[index]))
            .Where(index => !double.IsNaN(series.Readings[index]));
        var squares = scored.Select(index => Math.Pow(predictions[index] - series.Readings[index], 2));
        var error = Math.Sqrt(squares.DefaultIfEmpty(double.NaN).Average());
        return double.IsFinite(error) ? error : double.NaN;
    }
}
