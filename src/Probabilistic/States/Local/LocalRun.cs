using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>Turns a run of a local filter into a result.</summary>
internal sealed class LocalRun(Job job, LocalFilter filter, int size, bool smooths)
{
    private readonly Dictionary<double, double[]> quantiles = [];

    public static string Approximate(LocalMethod method) =>
        method == LocalMethod.Ensemble
            ? "These figures are approximate: the states were corrected as if they were normal, and only by the readings near them. To see the error, compare a run with twice the members."
            : "These figures are approximate: what a reading says of other blocks was left out. More particles allow larger blocks, so compare a run with ten times as many.";

    public FilterResult Result(string method)
    {
        job.Model.Parameters.RequireNone("A filter");
        var layout = filter.RecordingAt([]).Layout;
        var moments = new (double Mean, double Sd)?[layout.Reports.Length];
        void Summarise(int place, Ensemble ensemble, int row)
        {
            var (mean, variance) = ensemble.Moments(row);
            moments[place] = double.IsFinite(variance)
                ? (mean, Math.Sqrt(variance))
                : throw new ModelException(
                    $"'{layout.Reports[place].Name}' is not finite. If an argument is illegal, Simulate names it."
                );
        }

        var logLikelihood = Run(Summarise, new ProgressMeter(job.Monitor));
        var (blocks, hasFailed) = (filter as BlockFilter, double.IsNegativeInfinity(logLikelihood));
        StateSummary SummaryOf(string name)
        {
            int[] places = [.. layout.PlacesOf(name).TakeWhile(place => moments[place] is not null)];
            var known = Array.ConvertAll(places, place => moments[place]!.Value);
            return blocks is null
                ? StateSummary.OfNormals(known)
                : new([.. known.Select(moment => moment.Mean)], [.. known.Select(moment => moment.Sd)], probability =>
                    Array.ConvertAll(places, place => QuantilesAt(probability)[place])
                );
        }

        var essOf = blocks?.Lowest.ToDictionary(lowest => lowest.Step, lowest => lowest.Ess);
        return new FilterResult(
            job.Provenance(
                blocks is null ? method : Invariant($"{method}, in {blocks.MostBlocks} parts"),
                isComplete: true,
                [.. Warnings(hasFailed)]
            ),
            logLikelihood,
            [.. filter.ByStep],
            essOf is null
                ? []
                :
                [
                    .. filter.ByStep.Select(
                        (gained, step) => essOf.GetValueOrDefault(step, gained > double.NegativeInfinity ? size : 0)
                    ),
                ],
            new Named<StateSummary>("state", layout.Names.Select(name => (name, SummaryOf(name)))),
            hasFailed ? filter.ByStep.Count - 1 : null
        )
        {
            LogLikelihoodError = hasFailed ? null : blocks?.Error,
            IsGaussian = blocks is null,
        };
    }

    private double Run(ReportListener listener, ProgressMeter? meter = null) =>
        filter.Run([], new RunNoise(job.Random), listener, smooths ? filter.UsualLag : 0, meter);

    /// <summary>By repeating the run, which then finds the usual ones too.</summary>
    private double[] QuantilesAt(double probability)
    {
        lock (quantiles)
        {
            if (quantiles.TryGetValue(probability, out var known))
                return known;

            var wanted = StateSummary
                .UsualProbabilities.Union([probability])
                .ToDictionary(each => each, _ => new double[filter.Recording.ReportCount]);
            job.Model.Limits.Release();
            Run(
                (place, ensemble, row) =>
                {
                    double[] sorted = [.. ensemble.Values(row)];
                    Array.Sort(sorted);
                    foreach (var (each, values) in wanted)
                        values[place] = sorted[Math.Min((int)(each * size), size - 1)];
                }
            );
            foreach (var (each, values) in wanted)
                quantiles[each] = values;

            return quantiles[probability];
        }
    }

    private IEnumerable<string> Warnings(bool hasFailed)
    {
        const double MostError = 3;

        if (hasFailed)
            yield return $"{filter.LastFailure} Check that the model can produce that observation.";

        foreach (var doubt in filter.Doubts)
            yield return doubt;

        if (!hasFailed && !filter.Doubts.Any() && filter is BlockFilter { Error: > MostError and var error })
            yield return FilterWarnings.NoisyLikelihood(error, size, untried: null);

        if (job.Model.Local != LocalMethod.Groups)
            yield return Approximate(job.Model.Local);
    }
}
