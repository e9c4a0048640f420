using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>Figures of whole records simulated from a model, among which the real record is ranked.</summary>
internal sealed class SimulatedRecords
{
    // Figures of the changes between readings are left out: they mislead where a model takes its past readings as
    // inputs.
    private static readonly (string Name, Func<double[], double> Of)[] Figures =
    [
        ("mean", values => values.Average()),
        ("sd", Statistics.Sd),
        ("minimum", values => values.Min()),
        ("maximum", values => values.Max()),
        ("share of zeros", values => values.Count(value => value == 0) / (double)values.Length),
    ];

    private readonly Dictionary<string, (double Real, double Simulated)[]>[] records = [];

    /// <param name="work">The model and its parameters.</param>
    /// <param name="hasFactors">Factors weight the records that a model gives, and a simulation cannot.</param>
    /// <param name="exact">
    /// With it, each series starts where the readings put it, however vague its first state.
    /// </param>
    public SimulatedRecords(PredictionJob work, bool hasFactors, ExactFilter? exact)
    {
        Description = "no simulated records, since the model has factors";
        if (hasFactors)
            return;
        var starts = exact?.StartsOfSeries();
        var hasFailed = false;
        Dictionary<string, (double, double)[]>? Simulate(int draw)
        {
            var random = work.Job.Random.Child(3).Child(draw);
            var path = exact?.Draw(work.Parameters.At(draw, work.Draws), random);
            try
            {
                return FiguresOf(work.Simulate(draw, path, starts));
            }
            catch (Exception failure) when (failure.IsOfModel())
            {
                // A model need only be defined where its readings keep the states.
                hasFailed = true;
                return null;
            }
        }

        var simulated = work.Map("simulating", work.Draws, Simulate);
        records = hasFailed ? [] : simulated;
        Description = hasFailed
            ? "no simulated records, since without its readings the model comes to values that are not legal"
            : Invariant($"{records.Length} simulated records");
    }

    public string Description { get; }

    public RecordStatistic[] StatisticsOf(string name) =>
        Compare([.. records.Where(run => run.ContainsKey(name)).Select(run => run[name])]);

    /// <summary>
    /// For each observed name, each figure of the real record and of the simulated one, which gets the same gaps.
    /// </summary>
    private static Dictionary<string, (double Real, double Simulated)[]> FiguresOf(PredictiveRun run)
    {
        Dictionary<string, (double, double)[]> figures = [];
        foreach (var series in run.Observations)
        {
            double[] real = [.. series.Readings!.Where(reading => !double.IsNaN(reading))];
            double[] simulated = [.. series.Values.Where((_, index) => !double.IsNaN(series.Readings![index]))];
            if (real.Length > 0)
                figures[series.Name] = Array.ConvertAll(Figures, figure => (figure.Of(real), figure.Of(simulated)));
        }

        return figures;
    }

    private static RecordStatistic[] Compare((double Real, double Simulated)[][] runs)
    {
        RecordStatistic StatisticOf(string name, int index)
        {
            double[] simulated = [.. runs.Select(run => run[index].Simulated)];
            double[] gaps = [.. runs.Select(run => run[index].Simulated - run[index].Real)];
            var low = Statistics.Quantile(simulated, 0.05);
            var high = Statistics.Quantile(simulated, 0.95);
            return new RecordStatistic(name, runs[0][index].Real, low, high, TailProbability.Of(gaps).PValue);
        }

        if (runs.Length < TailProbability.FewestValues)
            return [];
        return [.. Figures.Select((figure, index) => StatisticOf(figure.Name, index))];
    }
}
