using Probabilistic.Executors;
using Probabilistic.Filtering;
using Probabilistic.Language;
using Probabilistic.Numerics;

namespace Probabilistic.Streaming;

/// <summary>The particle filter on a stream, on coroutines.</summary>
internal sealed unsafe class CoroutineStream
{
    private readonly StreamSetting setting;
    private readonly Smc smc;
    private readonly Selection selection;
    private readonly LivePopulation population;
    private readonly RunNoise noise;
    private readonly Weights scratch;

    public CoroutineStream(StreamSetting setting, CoroutineExecutor executor, RunNoise noise)
    {
        this.setting = setting;
        this.noise = noise;
        var estimator = setting.Particles!.Estimator(executor.Engine, setting.Job.Threads, Memory.Step);
        (smc, selection) = (estimator.Smc, estimator.Selection);
        var settings = setting.Readings.AsOf(LiveReadings.Opening, () =>
            smc.Settings.Fitting(executor, LivePopulation.MoreBytes)
        );
        population = new LivePopulation(executor, settings);
        scratch = new Weights(population.Count);
        smc.Start(population, noise);
    }

    public bool HasEnded => population.IsFinished;

    /// <summary>Those of the latest reading.</summary>
    public List<PredictedReading> Predictions { get; private set; } = [];

    /// <summary>
    /// The estimate is that after the last observation. What the model draws after it is a prediction.
    /// </summary>
    public StreamFindings Take(Summariser summariser)
    {
        StreamFindings? findings = null;
        Predictions = [];
        string? collapse = null;
        population.Release();
        do
        {
            smc.Advance(selection, noise);
            if (!population.IsCatchingUp)
                population.Expected.MoveInto(Predictions, scratch);
            if (double.IsNegativeInfinity(smc.LogLikelihood))
                throw setting.Impossible(population.Observation);
            if (population.Observation is null)
                continue;
            if (population.Weights.HasCollapsed)
                collapse = StreamWarnings.CollapsedEss(smc);
            findings = Findings(summariser, collapse);
        } while (smc.CanGoOn && !population.NeedsReading);
        return findings ?? Findings(summariser, collapse);
    }

    public SavedCoroutines Save() => population.Save(smc.Save());

    public void Restore(SavedCoroutines saved)
    {
        population.Restore(saved);
        smc.Resume(saved.Smc);
    }

    private StreamFindings Findings(Summariser summariser, string? collapse)
    {
        List<NamedFigures> states = [];
        List<string> warnings = collapse is null ? [] : [collapse];
        foreach (var (name, table) in population.Latest)
        {
            var among = WeightsOfValues(new ReadOnlySpan<double>(table[0], population.Count));
            if (among.Total == 0)
                continue;
            var report = population.Reports[name];
            states.Add(new(report, summariser.Of(table[0], among, report.IsAngle)));
            var isOld = report.Kind == ReportKind.Draw && !population.NewNames.Contains(name);
            if (isOld && StreamWarnings.FewValues(name, table[0], among) is { } few)
                warnings.Add(few);
        }

        return new StreamFindings(smc.LogLikelihood, population.Weights.Ess, states, Predictions, warnings);
    }

    /// <summary>The weights of the particles that have a value.</summary>
    private Weights WeightsOfValues(ReadOnlySpan<double> values)
    {
        var weights = population.Weights;
        if (!values.Contains(double.NaN))
            return weights;
        for (var slot = 0; slot < values.Length; slot++)
            scratch.Log[slot] = double.IsNaN(values[slot]) ? double.NegativeInfinity : weights.Log[slot];
        scratch.Normalise();
        return scratch;
    }
}
