using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>The particle filter on a stream, on coroutines.</summary>
/// <remarks>
/// Particles change in place, and to copy them all at each reading would show in the time. So they are copied now and
/// then, and a reading is undone by taking those since the copy again, with the same random numbers.
/// </remarks>
internal sealed unsafe class CoroutineStream
{
    private const int CopyEvery = LiveReadings.Slack / 2;

    private readonly StreamSetting setting;
    private readonly Smc smc;
    private readonly Selection selection;
    private readonly LivePopulation population;
    private readonly RunNoise noise;
    private readonly Weights scratch;
    private Anchor? anchor;
    private (long Count, bool HasEnded) marked;
    private bool hasBegun;
    private bool isUndone;

    public CoroutineStream(StreamSetting setting, CoroutineExecutor executor, RunNoise noise)
    {
        this.setting = setting;
        this.noise = noise;
        var estimator = setting.Particles!.Estimator(executor.Engine, setting.Job.Threads, Memory.Step);
        (smc, selection) = (estimator.Smc, estimator.Selection);
        var settings = setting.Readings.OnOpening(() => smc.Settings.Fitting(executor, LivePopulation.MoreBytes));
        population = new LivePopulation(executor, settings);
        scratch = new Weights(population.Count);
        smc.Start(population, noise);
    }

    public bool HasEnded => isUndone ? marked.HasEnded : population.IsFinished;

    /// <summary>Those of the latest reading.</summary>
    public List<PredictedReading> Predictions { get; private set; } = [];

    /// <summary>Notes the state that <see cref="Undo"/> goes back to, once the next reading has arrived.</summary>
    public void Mark()
    {
        var count = setting.Readings.Count - 1;
        var isDue = isUndone || anchor is not { Particles: not null } || count - anchor.Count >= CopyEvery;
        Recover();
        if (isDue)
            anchor = new Anchor(
                count,
                hasBegun ? Save() : null,
                population.Lookahead.Position(),
                population.Expected.Predictor.WithoutSampler
            );
        marked = (count, HasEnded);
    }

    /// <summary>The work waits until the particles are next needed, so this cannot fail.</summary>
    public void Undo() => isUndone = true;

    /// <summary>
    /// The estimate is that after the last observation. What the model draws after it is a prediction.
    /// </summary>
    public StreamFindings Take(Summariser summariser)
    {
        StreamFindings? findings = null;
        Predictions = [];
        string? collapse = null;
        hasBegun = true;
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

    public SavedCoroutines Save()
    {
        Recover();
        return population.Copy(population.Save(smc.Save()));
    }

    public void Restore(SavedCoroutines saved)
    {
        population.Restore(population.Copy(saved));
        smc.Resume(saved.Smc);
        hasBegun = true;
    }

    private void Recover()
    {
        if (!isUndone)
            return;
        smc.Start(population, noise);
        hasBegun = false;
        if (anchor!.Particles is { } particles)
            Restore(particles);
        population.Lookahead.MoveTo(anchor.Lookahead);
        population.Expected.Predictor.WithoutSampler = anchor.WithoutSampler;
        var summariser = new Summariser([]);
        for (var count = anchor.Count + 1; count <= marked.Count; count++)
            setting.Readings.AsOf(count, () => Take(summariser));
        isUndone = false;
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

    /// <summary>The stream after so many readings. It has no particles if it had not begun.</summary>
    private sealed record Anchor(
        long Count,
        SavedCoroutines? Particles,
        Particle? Lookahead,
        ImmutableHashSet<Site> WithoutSampler
    );
}
