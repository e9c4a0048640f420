using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>
/// Particles that pause just before the model needs a reading that has not arrived. They draw the numbers of a batch
/// run.
/// </summary>
/// <remarks>
/// Where particles take different numbers of steps over a reading, they would drift to different readings, and their
/// weights would be comparable only at the end. From the first sign of that, each reading is one step.
/// </remarks>
internal sealed unsafe class LivePopulation(CoroutineExecutor executor, PopulationSettings settings)
    : CoroutinePopulation(executor, settings)
{
    /// <summary>About what a particle takes here, beyond what it does in a batch run.</summary>
    public const int MoreBytes = 300;

    private readonly long[] noisePositions = new long[settings.Particles];
    private readonly (bool HasObserved, Trail? Before)[] observations = new (bool, Trail?)[settings.Particles];

    // What each particle has reported since its last observation, from its first draw on. That is a prediction.
    private readonly List<Trail>[] ahead = [.. Enumerable.Range(0, settings.Particles).Select(_ => new List<Trail>())];
    private readonly ParticleRunner prober = executor.NewRunner();
    private readonly Copier probeCopier = new(executor.Engine.Model.Data.Items, executor.Engine.Model.Data.Arrived);
    private Table<double> spare = new(1, settings.Particles);
    private long? reach;
    private bool isPaused;
    private bool isCatchingUp;
    private bool stepsByReading;

    public override bool IsPaused => isPaused;

    /// <summary>Whether the particles have made all the observations that the readings so far allow.</summary>
    public bool NeedsReading => stepsByReading ? !isCatchingUp : isPaused;

    /// <summary>Whether some particles have yet to make observations that others have made.</summary>
    public bool IsCatchingUp => isCatchingUp;

    public Lookahead Lookahead { get; } = new(executor);

    public ExpectedReadings Expected { get; } = new(settings.Particles);

    /// <summary>The names that have had a value since the latest reading arrived.</summary>
    public HashSet<string> NewNames { get; } = [];

    /// <summary>Each particle's latest value of each name, or NaN where it has had none.</summary>
    public OrderedDictionary<string, Table<double>> Latest { get; } = [];

    /// <summary>What each of those names first was.</summary>
    public Dictionary<string, Report> Reports { get; } = [];

    /// <summary>
    /// Lets the particles go on, after a reading has arrived. A stream has no end, so the limit on checkpoints counts
    /// afresh.
    /// </summary>
    public void Release()
    {
        foreach (ref var particle in Particles.AsSpan())
            particle.Passed = 0;
        NewNames.Clear();
        reach = Lookahead.Advance();
    }

    public SavedCoroutines Save(SmcPoint smc)
    {
        foreach (var particle in Particles.Where(particle => !particle.IsFinished))
            particle.Cursor.ForgetYielded();
        return new SavedCoroutines(
            smc,
            Array.ConvertAll(Particles, particle =>
                particle.IsFinished ? particle with { Cursor = default, Waiting = null } : particle
            ),
            noisePositions,
            [.. Latest.Select(entry => (Reports[entry.Key], new Span<double>(entry.Value[0], Count).ToArray()))],
            [.. ahead.Select(own => own.Select(entry => (entry.Report, entry.Value)).ToArray())],
            isPaused,
            stepsByReading
        );
    }

    /// <summary>The same particles, which go on apart from those that they are copied from.</summary>
    public SavedCoroutines Copy(SavedCoroutines saved) =>
        saved with
        {
            Particles = Array.ConvertAll(saved.Particles, particle => particle.Copy(probeCopier)),
            NoisePositions = [.. saved.NoisePositions],
        };

    /// <summary>For a population that has just been started.</summary>
    public void Restore(SavedCoroutines saved)
    {
        Lookahead.MoveTo(null);
        Adopt(saved.Particles);
        saved.NoisePositions.CopyTo(noisePositions, 0);
        foreach (var (report, values) in saved.Latest)
            values.CopyTo(new Span<double>(LatestOf(report), Count));
        foreach (var (slot, own) in saved.Ahead.Index())
            ahead[slot].AddRange(own.Select(entry => new Trail(entry.Report, entry.Value, 0, false, null)));
        (isPaused, stepsByReading) = (saved.IsPaused, saved.StepsByReading);
    }

    protected override void Restart(Summaries? summaries)
    {
        base.Restart(summaries);
        Expected.Clear();
        Latest.Clear();
        Reports.Clear();
        Array.ForEach(ahead, own => own.Clear());
        (isPaused, isCatchingUp, stepsByReading) = (false, false, false);
    }

    protected override double Move(int slot, ParticleRunner runner, Copier copier)
    {
        ref var particle = ref Particles[slot];
        observations[slot] = default;
        if (isPaused && !isCatchingUp && !particle.IsPaused)
            return runner.Rest();
        if (isPaused)
            runner.Noise.Position = noisePositions[slot];
        else
            runner.Begin(ref particle, Step);
        var pauseAt = reach ?? ReachOf(particle.Copy(copier), runner);
        var earlier = runner.Observation;
        runner.Observation = null;
        runner.BeforeReading = (reading, weight) => Expected.Note(reading, runner.Noise, WeightsBefore[slot] + weight);
        var gained = runner.Continue(ref particle, Step, pauseAt);
        runner.BeforeReading = null;
        observations[slot] = (runner.Observation is not null, runner.ObservedTrail);
        runner.Observation = earlier ?? runner.Observation;
        noisePositions[slot] = runner.Noise.Position;
        return gained;
    }

    protected override void TakeStep(int* ancestors)
    {
        if (!isCatchingUp)
            for (var slot = 0; slot < Count; slot++)
                Publish(slot, ahead[slot].Count);
        if (ancestors != null)
            ResampleLatest(ancestors);

        base.TakeStep(ancestors);
        for (var slot = 0; slot < Count; slot++)
        {
            Trail.Unroll(LatestTrails[slot], ahead[slot]);
            Publish(
                slot,
                observations[slot].HasObserved ? CountObserved(ahead[slot], observations[slot].Before)
                    : isCatchingUp ? 0
                    : ahead[slot].Count
            );
        }

        isPaused = !stepsByReading && Array.Exists(Particles, particle => particle.IsPaused);
        isCatchingUp = isPaused && IsAnyBehind();
        if (!isCatchingUp)
            return;
        stepsByReading = true;
        foreach (ref var particle in Particles.AsSpan())
            particle.Clock.HoldForGood();
    }

    /// <summary>How many reports came before the first draw after the last observation.</summary>
    private static int CountObserved(List<Trail> reports, Trail? lastBefore)
    {
        var count = reports.Count;
        for (var index = count - 1; index >= 0 && !ReferenceEquals(reports[index], lastBefore); index--)
            if (reports[index].Report.Kind != ReportKind.Track)
                count = index;
        return count;
    }

    private void ResampleLatest(int* ancestors)
    {
        for (var index = 0; index < Latest.Count; index++)
        {
            var values = Latest.GetAt(index).Value;
            Columns.Gather(values[0], ancestors, 0, spare[0], Count);
            Latest.SetAt(index, spare);
            spare = values;
        }
    }

    private void Publish(int slot, int count)
    {
        for (var index = 0; index < count; index++)
        {
            var (report, value, _, _, _) = ahead[slot][index];
            LatestOf(report)[slot] = value;
            NewNames.Add(report.Name);
        }

        ahead[slot].RemoveRange(0, count);
    }

    /// <summary>Whether a particle that has ended its step would observe again on the readings so far.</summary>
    private bool IsAnyBehind()
    {
        for (var slot = 0; slot < Count; slot++)
        {
            if (Particles[slot].Waiting is null)
                continue;

            // The probe has numbers of its own, since a choice that had seen the particle's would bias them.
            var probe = Particles[slot].Copy(probeCopier);
            probe.Clock.HoldForGood();
            prober.Noise.Slot = slot;
            prober.Continue(ref probe, Step, ReachOf(probe.Copy(probeCopier), prober));
            if (prober.Observation is not null)
                return true;
        }

        return false;
    }

    /// <summary>Tries the step on a copy, for a model whose course depends on its draws.</summary>
    private long ReachOf(Particle trial, ParticleRunner runner)
    {
        var position = runner.Noise.Position;
        var observation = runner.Observation;
        long passed = 0;
        Starvation.Clear();
        try
        {
            do
            {
                passed = trial.Passed;
                runner.Continue(ref trial, Step, passed + 1);
            } while (trial.IsPaused && !Starvation.HasOccurred);
        }
        catch (Exception) when (Starvation.HasOccurred)
        {
            // The model was told that its readings had ended, which is not so.
        }

        runner.Noise.Position = position;
        runner.Observation = observation;
        return Starvation.HasOccurred ? passed : long.MaxValue;
    }

    private double* LatestOf(Report report)
    {
        var name = report.Name;
        if (Latest.TryGetValue(name, out var values))
        {
            // A tracked angle may begin as a plain number.
            if (report.IsAngle)
                Reports[name] = Reports[name] with { IsAngle = true };
            return values[0];
        }

        if (Latest.Count == SegmentRecorder.MostNames)
            throw SegmentRecorder.TooManyNames(name);
        values = new Table<double>(1, Count);
        Latest[name] = values;
        Reports[name] = report;
        Columns.Fill(values[0], double.NaN, Count);
        return values[0];
    }
}
