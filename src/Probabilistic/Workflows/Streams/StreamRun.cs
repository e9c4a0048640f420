using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.Workflows;

/// <summary>All that a stream knows between two readings.</summary>
/// <param name="Readings">Those that it still needs.</param>
/// <param name="ReadAt">On how many the model is to be read.</param>
/// <param name="Estimator">Its state, if it had begun.</param>
internal sealed record SavedStream<T>(SavedReadings<T> Readings, long ReadAt, object? Estimator);

/// <summary>Thrown with what a saved stream has that this one has not.</summary>
internal sealed class ForeignStreamException(string difference) : Exception(difference);

/// <summary>
/// One run of a model on a stream: it keeps the readings, and starts an estimator once the model can be read.
/// </summary>
internal sealed class StreamRun<T>
{
    private readonly LiveReadings<T> readings = new();
    private readonly Func<IEnumerable<T>, IEnumerable<Checkpoint>> makeModel;
    private readonly IEnumerable<Checkpoint> model;
    private readonly StreamOptions options;
    private readonly ReadingCopier copier;
    private readonly Rehearsal<T>? rehearsal;
    private (StreamSetting Setting, StreamEstimator Estimator)? running;
    private (StreamSetting Of, long Count)? fewestToRead;
    private bool hasObserved;

    /// <param name="model">Makes the model.</param>
    /// <param name="options">The stream's.</param>
    /// <param name="origin">The stream that it carries on from by name, if any.</param>
    public StreamRun(
        Func<IEnumerable<T>, IEnumerable<Checkpoint>> model,
        StreamOptions options,
        StreamOrigin? origin = null
    )
    {
        (this.options, makeModel, Origin) = (options, model, origin);
        Starvation.Clear();
        rehearsal = origin is null ? null : new(model, origin.States);
        this.model = rehearsal is null
            ? model(readings)
            : CarriedModel.Of(model, readings, rehearsal, isNormal: options.Filter is KalmanFilter);
        if (Starvation.HasOccurred)
            throw ReadsAhead();
        ModelData.KeepAsData(this.model);
        copier = new ReadingCopier(this.model, typeof(T));
    }

    /// <summary>The readings that it has taken itself.</summary>
    public long Count => readings.Count;

    /// <summary>Those, and all before its origin.</summary>
    public long Total => Count + (Origin?.Count ?? 0);

    public StreamOrigin? Origin { get; }

    public StreamOptions Options => options;

    public IEnumerable<Checkpoint> Model => model;

    public LiveReadings<T> Readings => readings;

    public bool HasEnded => running?.Estimator.HasEnded == true;

    public Limits Limits => new(options.Filter.CheckpointLimit, default);

    public Func<IEnumerable<T>, IEnumerable<Checkpoint>> MakeModel => makeModel;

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

    /// <summary>Whether an object was there before the model started, as far as that is known.</summary>
    public bool MayBeData(object item) => running?.Setting.Model.Data.Items.Contains(item) != false;

    public SavedStream<T> Save()
    {
        if (running is not var (setting, estimator))
            return new(readings.Save(opening: Count, from: 0), 0, null);
        var state = estimator.Save();
        var held = ObjectGraph.Walk(state, skip: MayBeData).Select(entry => entry.Item);
        var awaited = HasEnded ? Count : LiveReadings<T>.EarliestAwaited(held) ?? 0;
        var opening = FewestToRead(setting);
        return new(readings.Save(opening, from: MayStartAgain(Count + 1) ? 0 : awaited), opening, state);
    }

    /// <summary>For a run that has had no reading.</summary>
    public void Restore(SavedStream<T> saved)
    {
        readings.Restore(saved.Readings);
        if (saved.Estimator is null)
            return;
        var setting = readings.AsOf(saved.ReadAt, TryRead) ?? throw new ForeignStreamException("another model");
        foreach (var reading in readings.Kept)
            Admit(setting, reading);
        running = (setting, options.NewEstimator(setting, saved.Estimator));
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
        if (running is null || MayStartAgain(Count))
            TryStart(summariser);
        var findings = running?.Estimator.Take(summariser)
            ?? new StreamFindings(0, (options.Filter as ParticleFilter)?.Particles ?? double.NaN, [], [], []);
        hasObserved |= findings.LogLikelihood != 0;
        var execution = running?.Estimator.Execution ?? options.Filter.Execution;
        if (Origin is not null)
            findings = AsCarried(findings, reading);
        return new FilterEstimate(Total - 1, options.Seed, execution, findings, summariser.Probabilities);
    }

    private bool MayStartAgain(long count) =>
        count <= LiveReadings.Opening && options.Filter is ParticleFilter { Marginalise: true };

    private StreamFindings AsCarried(StreamFindings findings, T reading)
    {
        findings = findings with { States = [.. findings.States.Where(state => state.Name != CarriedModel.Name)] };
        return Count == 1 && rehearsal!.For(reading).Unplaced is [_, ..] lost
            ? findings.Warning(StreamWarnings.NotCarried(lost))
            : findings;
    }

    /// <summary>Most models can be read without any reading, and a saved stream then keeps none of its first.</summary>
    private long FewestToRead(StreamSetting setting)
    {
        if (fewestToRead is var (known, count) && ReferenceEquals(known, setting))
            return count;
        var isLearning = setting.Model.Parameters.Count > 0 && options.Known is null;
        count = !isLearning && setting.Marginal is null && ReadsAlikeOnNone(setting) ? 0 : setting.ReadAt;
        fewestToRead = (setting, count);
        return count;
    }

    private bool ReadsAlikeOnNone(StreamSetting setting)
    {
        try
        {
            return readings.AsOf(0, TryRead) is { Marginal: null, Model: var bare }
                && bare.UsesColumns == setting.Model.UsesColumns
                && bare.Parameters.Names.SequenceEqual(setting.Model.Parameters.Names)
                && (bare.Openers ?? []).SetEquals(setting.Model.Openers ?? []);
        }
        catch (ModelException)
        {
            return false;
        }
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
