using Probabilistic.Copying;
using Probabilistic.Executors;
using Probabilistic.Format1;
using Probabilistic.Language;
using Probabilistic.Numerics;
using Probabilistic.Recording;
using Probabilistic.Runs;
using Probabilistic.Segments;
using Probabilistic.Snapshots;

namespace Probabilistic.Streaming;

/// <summary>
/// One run of a model on a stream: it keeps the readings, and starts an estimator once the model can be read.
/// </summary>
internal sealed class StreamRun<T>
{
    private readonly LiveReadings<T> readings = new();
    private readonly IEnumerable<Checkpoint> model;
    private readonly StreamOptions options;
    private readonly ReadingCopier copier;
    private (StreamSetting Setting, StreamEstimator Estimator)? running;
    private ModelDigest? digest;
    private bool hasObserved;

    public StreamRun(Func<IEnumerable<T>, IEnumerable<Checkpoint>> model, StreamOptions options)
    {
        this.options = options;
        Starvation.Clear();
        this.model = model(readings);
        if (Starvation.HasOccurred)
            throw ReadsAhead();
        ModelData.KeepAsData(this.model);
        copier = new ReadingCopier(this.model, typeof(T));
    }

    public long Count => readings.Count;

    public bool HasEnded => running?.Estimator.HasEnded == true;

    private Limits Limits => new(options.Filter.CheckpointLimit, default);

    /// <summary>If it throws, the run is as it was.</summary>
    public FilterEstimate Take(T reading, Summariser summariser)
    {
        var before = running;
        var copy = copier.Of(reading);
        readings.Add(copy);
        try
        {
            return TakeLatest(copy, summariser);
        }
        catch
        {
            running = before;
            readings.RemoveLatest();
            throw;
        }
    }

    /// <summary>
    /// A model that collects its readings first does nothing while they come, and that must not pass for an answer.
    /// </summary>
    public void End()
    {
        if (hasObserved || Count is 0 or > LiveReadings.Window)
            return;
        using var reader = new ModelReader(model, Limits);
        var noise = new ParticleNoise(RandomStream.FromSeed(options.Seed));
        var run = PlainRun.Of(
            reader,
            parameter => parameter.Start ?? parameter.Prior.Center.Value,
            draw => PlainRun.Draw(draw, noise)
        );
        Starvation.Clear();
        foreach (var checkpoint in run)
        {
            var isObservation = checkpoint is Checkpoint.Observe or Checkpoint.Factor;
            if (isObservation && Starvation.HasOccurred)
                throw ReadsAhead();
            if (isObservation || !double.IsFinite(PlainRun.Outcome(checkpoint)))
                return;
        }
    }

    public void Save(string path)
    {
        var paths = new DataPaths(model, readings);
        var data = running?.Setting.Model.Data.Items;
        StreamFile.Write(
            path,
            Identity(),
            new SavedStream<T>(readings.Save(), running?.Setting.ReadAt ?? 0, running?.Estimator.Save()),
            item => data?.Contains(item) != false ? paths.To(item) : null
        );
    }

    /// <summary>For a run that has had no reading.</summary>
    public void Restore(StreamDocument document)
    {
        var saved = StreamFile.StateOf(document, model, readings);
        readings.Restore(saved.Readings);
        if (Identity().Difference(document.Run) is { } difference)
            throw new ForeignStreamException(difference);
        if (saved.Estimator is null)
            return;
        var setting = readings.AsOf(saved.ReadAt, TryRead) ?? throw new ForeignStreamException("another model");
        foreach (var reading in readings.Kept)
            Admit(setting, reading);
        running = (setting, options.NewEstimator(setting));
        running.Value.Estimator.Restore(saved.Estimator);
    }

    private static ModelException ReadsAhead() =>
        new(
            "The model reads to the end of its readings before it observes any, so it cannot follow a "
                + "stream. Loop over them with foreach, without ToArray, Count or the like."
        );

    /// <summary>A reading is data, which particles share.</summary>
    private static void Admit(StreamSetting setting, T reading)
    {
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>() && reading is not null)
            setting.Model.Data.Admit(reading);
    }

    private FilterEstimate TakeLatest(T reading, Summariser summariser)
    {
        if (running is var (setting, _))
            Admit(setting, reading);
        if (
            running is null
            || (Count <= LiveReadings.Opening && options.Filter is ParticleFilter { Marginalise: true })
        )
            TryStart(summariser);
        var findings = running?.Estimator.Take(summariser)
            ?? new StreamFindings(0, (options.Filter as ParticleFilter)?.Particles ?? double.NaN, [], [], []);
        hasObserved |= findings.LogLikelihood != 0;
        var execution = running?.Estimator.Execution ?? options.Filter.Execution;
        return new FilterEstimate(Count - 1, options.Seed, execution, findings, summariser.Probabilities);
    }

    private Format1Run Identity()
    {
        var own = digest ?? readings.AsOf(LiveReadings.Opening, () => ModelProbe.Digest(model, Limits));
        if (Count >= LiveReadings.Opening)
            digest = own;
        return new Format1Run(own, options.Describe(), options.Seed);
    }

    /// <summary>
    /// What can be integrated out may show only after a few readings. While that changes, the stream starts again, and
    /// so has the numbers of a run on the readings so far.
    /// </summary>
    private void TryStart(Summariser summariser)
    {
        if (TryRead() is not { } setting || running?.Setting.MarginalisesLike(setting) == true)
            return;
        var estimator = options.NewEstimator(setting);
        for (var count = 1; running is not null && count < Count; count++)
            readings.AsOf(count, () => estimator.Take(summariser));
        running = (setting, estimator);
    }

    /// <summary>
    /// The model is checked as if the readings so far were its whole record. Null if it needs more of them for that.
    /// </summary>
    private StreamSetting? TryRead()
    {
        Job job;
        Starvation.Clear();
        try
        {
            job = options.Filter.Begin(model, CancellationToken.None);
        }
        catch (Exception failure) when (failure is not ModelException && Starvation.HasOccurred)
        {
            return null;
        }

        // Now, since each further reading is a change to the data.
        job.Model.RequireDataUnchangedOnce();
        if (RuntimeHelpers.IsReferenceOrContainsReferences<T>())
            job.Model.Data.Arrived = [];
        return new StreamSetting(job, options.Filter, readings);
    }
}
