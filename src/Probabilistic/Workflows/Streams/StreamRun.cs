using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;
using Probabilistic.States;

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
internal sealed partial class StreamRun<T>
{
    private readonly LiveReadings<T> readings = new();
    private readonly Func<IEnumerable<T>, IEnumerable<Checkpoint>> makeModel;
    private readonly IEnumerable<Checkpoint> model;
    private readonly StreamOptions options;
    private readonly ReadingCopier copier;
    private readonly InnovationTest innovations = new();
    private readonly Rehearsal<T>? rehearsal;
    private (StreamSetting Setting, StreamEstimator Estimator)? running;
    private (StreamSetting Of, bool Needs)? needsReadings;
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

    /// <summary>Null until it has begun.</summary>
    public StreamSetting? Setting => running?.Setting;

    public LiveReadings<T> Readings => readings;

    public bool HasEnded => running?.Estimator.HasEnded == true;

    public Limits Limits => new(options.Filter.CheckpointLimit, default);

    public Func<IEnumerable<T>, IEnumerable<Checkpoint>> MakeModel => makeModel;

    /// <summary>If it throws, the run is as it was.</summary>
    public FilterEstimate Take(T reading, Summariser summariser)
    {
        var copy = copier.Of(reading);
        FilterEstimate estimate;
        try
        {
            estimate = Append(copy, summariser);
        }
        catch (Exception failure) when (failure.IsOfModel())
        {
            if (Recover(copy, failure, summariser) is not { } recovered)
                throw;
            estimate = recovered;
        }

        NoteSuccess();
        return estimate;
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
        var opening = NeedsReadings(setting) ? setting.ReadAt : 0;
        var kept = readings.Save(opening, from: MayStartAgain(Count + 1) ? 0 : awaited);
        return new(WithoutFirst(kept, setting), opening, state);
    }

    /// <summary>For a run that has had no reading.</summary>
    public void Restore(SavedStream<T> saved)
    {
        readings.Restore(saved.Readings);
        older = newer = new(Count, null, null);
        if (saved.Estimator is null)
            return;
        var setting = readings.AsOf(saved.ReadAt, TryRead) ?? throw new ForeignStreamException("another model");
        foreach (var reading in readings.Kept)
            Admit(setting, reading);
        running = (setting, Resumed(setting, saved.Estimator));
        older = newer = new(Count, setting, saved.Estimator);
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

    private StreamEstimator Resumed(StreamSetting setting, object state)
    {
        var estimator = options.NewEstimator(setting, state);
        estimator.Restore(state);
        return estimator;
    }

    /// <summary>If it throws, the run is as it was.</summary>
    private FilterEstimate Append(T reading, Summariser summariser, string? warning = null)
    {
        var before = running;
        readings.Add(reading);
        try
        {
            return TakeLatest(reading, summariser, warning);
        }
        catch
        {
            running = before;
            readings.RemoveLatest();
            throw;
        }
    }

    private FilterEstimate TakeLatest(T reading, Summariser summariser, string? warning)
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
        if (options.Filter is KalmanFilter or EnsembleKalmanFilter)
            findings = Tested(findings);
        if (warning is not null)
            findings = findings.Warning(warning);
        return new FilterEstimate(Total - 1, options.Seed, execution, findings, summariser.Probabilities);
    }

    private StreamFindings Tested(StreamFindings findings)
    {
        for (var index = 0; index < findings.Predictions.Count; index++)
            if (findings.Predictions[index] is { Sd: > 0 } predicted)
                innovations.Add(predicted.Gap, predicted.Sd);

        return innovations.IsFailing ? findings.Warning(StreamWarnings.Diverged) : findings;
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
    private bool NeedsReadings(StreamSetting setting)
    {
        var isLearning = setting.Model.Parameters.Count > 0 && options.Known is null;
        if (!ReferenceEquals(needsReadings?.Of, setting))
            needsReadings = (setting, isLearning || setting.Marginal is not null || !ReadsAlikeOn([], setting));
        return needsReadings!.Value.Needs;
    }

    /// <summary>Most others can be read on repeats of the latest reading, which the model still holds.</summary>
    private SavedReadings<T> WithoutFirst(SavedReadings<T> kept, StreamSetting setting)
    {
        if (kept.First.Length == 0 || Count - kept.Latest.Length < kept.First.Length || Count == readings.Oldest)
            return kept;
        T[] repeats = [.. Enumerable.Repeat(readings.Since(Count - 1)[0], kept.First.Length)];
        return ReadsAlikeOn(repeats, setting) ? kept with { First = repeats } : kept;
    }

    private bool ReadsAlikeOn(T[] opening, StreamSetting setting)
    {
        try
        {
            return readings.AsIf(opening, TryRead) is { } other && other.IsLike(setting);
        }
        catch (Exception failure) when (failure.IsOfModel())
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
