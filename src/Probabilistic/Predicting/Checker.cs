using Probabilistic.Arguments;
using Probabilistic.Executors;
using Probabilistic.Numerics;
using Probabilistic.Results;

namespace Probabilistic.Predicting;

/// <summary>
/// Sets a record against its one-step predictions, and against whole records simulated from the model.
/// </summary>
internal sealed class Checker(PredictionJob work)
{
    private const int PosteriorFilters = 16;
    private const int ParticlesAlone = 10_000;
    private const int ParticlesEach = 2000;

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

    public PredictiveCheck Run()
    {
        Mistakes.AtLeast(work.Draws, TailProbability.FewestValues, "draws");
        var filters = work.Parameters.Rows.Length > 1 ? PosteriorFilters : 1;
        var particles = Mistakes.AtLeast(
            work.Filter?.Particles ?? (filters == 1 ? ParticlesAlone : ParticlesEach),
            TailProbability.FewestValues,
            nameof(ParticleFilter.Particles)
        );
        var sample = work.Run(work.Parameters.At(0, 1), null, 0);
        RunSeries[] observed =
        [
            .. sample.Series.Where(series => series.Readings?.Exists(reading => !double.IsNaN(reading)) == true),
        ];
        if (observed.Length == 0)
            throw NothingToCheck();

        var model = work.Job.Model;
        var passes = work.MapFilters(
            new PreparedModel(OneStepPass.Predicting(model.Source), model.Requested, model.Limits),
            new ParticleFilter { Particles = particles, ResampleBelow = 1 },
            Memory.Step,
            filters,
            (index, estimator, noise) => OneStepPass.Of(estimator, work.Parameters.At(index, filters), noise)
        );

        // Factors weight the records that a model gives, and a simulation cannot.
        var simulated = sample.HasFactors
            ? []
            : work.Map("simulating", work.Draws, draw =>
                FiguresOf(work.Run(work.Parameters.At(draw, work.Draws), null, draw))
            );
        var findings = new Findings(observed.Length);
        CheckedSeries[] series =
        [
            .. observed.Select(
                (one, order) => Check(one, passes, simulated, findings, work.Job.Random.Child(2).Child(order))
            ),
        ];
        findings.DoubtFilter(passes.Average(pass => pass.Collapses), series.Sum(one => one.Outliers.Length), particles);
        if (
            passes.All(pass => pass.FatalName is not null)
            && !observed.Any(one => passes.Any(pass => pass.FatalName == one.Site.Name))
        )
            findings.AddFatalFactor(passes[0].FatalName!);

        var filterCount = Invariant($"{filters} filter{(filters == 1 ? "" : "s")}");
        var records = sample.HasFactors
            ? "no simulated records, since the model has factors"
            : Invariant($"{simulated.Length} simulated records");
        var method = Invariant(
            $"Predictive check{work.Parameters.Origin}, by {filterCount} of {particles} particles and {records}"
        );
        return new PredictiveCheck(work.Provenance(method, findings.Warnings), series);
    }

    private static ModelException NothingToCheck() =>
        new(
            "The model observes no reading, so there is nothing to check. Pass it on a record; "
                + "a Factor cannot be simulated, and does not count."
        );

    /// <summary>
    /// For each observed name, each figure of the real record and of the simulated one, which gets the same gaps.
    /// </summary>
    private static Dictionary<string, (double Real, double Simulated)[]> FiguresOf(PredictiveRun run)
    {
        Dictionary<string, (double, double)[]> figures = [];
        foreach (var series in run.Series.Where(series => series.IsObserved))
        {
            double[] real = [.. series.Readings!.Where(reading => !double.IsNaN(reading))];
            double[] simulated = [.. series.Values.Where((_, index) => !double.IsNaN(series.Readings![index]))];
            if (real.Length > 0)
                figures[series.Site.Name] = Array.ConvertAll(Figures, figure =>
                    (figure.Of(real), figure.Of(simulated))
                );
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

    private static CheckedSeries Check(
        RunSeries observed,
        OneStepPass[] passes,
        Dictionary<string, (double, double)[]>[] simulated,
        Findings findings,
        RandomStream random
    )
    {
        var name = observed.Site.Name;
        var readings = observed.Readings!;
        int[] present = [.. Enumerable.Range(0, readings.Count).Where(index => !double.IsNaN(readings[index]))];
        var residuals = Missing(readings.Count);
        List<(int Index, OneStep Step)> outliers = [];
        int? impossible = null;
        foreach (var (order, index) in present.Index())
        {
            OneStep[] parts = [.. passes.Select(pass => pass.At(name, order)).OfType<OneStep>()];
            if (parts.Length == 0)
            {
                if (passes.All(pass => pass.FatalName is not null) && passes.Any(pass => pass.FatalName == name))
                    impossible = index;
                break;
            }

            var step = OneStep.Mixed(parts);
            residuals[index] = step.TailProbability.Residual(random.Uniform(index));
            if (findings.IsRare(step.TailProbability.PValue, among: present.Length))
                outliers.Add((index, step));
        }

        var series = new CheckedSeries(
            name,
            residuals,
            [.. outliers.Select(outlier => outlier.Index), .. impossible is { } last ? [last] : (int[])[]],
            Compare([.. simulated.Where(run => run.ContainsKey(name)).Select(run => run[name])])
        );
        findings.Add(series, readings, outliers, impossible);
        return series;
    }
}
