using System.Collections.Immutable;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Workflows;

/// <summary>Where a model is between two readings.</summary>
/// <param name="Sides">Its cursor, or one for each side of a branch that has not been merged yet.</param>
/// <param name="Clock">How far its step has come.</param>
/// <param name="Latest">The latest draw or tracked value of each name.</param>
internal sealed record ModelPosition(Side[] Sides, StepClock Clock, List<(Report Report, Real Value)> Latest);

/// <summary>What a <see cref="SegmentRecorder"/> knows between two readings.</summary>
internal sealed record SavedRecorder(ModelPosition Position, SavedWriter Writer, bool MergesBranches, bool HasEnded);

/// <summary>
/// Records a model as far as the readings so far allow. Each checkpoint is reached by a copy, so that the recorder can
/// go back. It does where the model wants a reading that has not arrived, and also over the draws after the last
/// observation: those belong with the observation that follows them, as in a whole recording.
/// </summary>
internal sealed class SegmentRecorder : IValueReader
{
    public const int MostNames = 10_000;

    private readonly CoroutineExecutor source;
    private readonly bool leavesParameters;
    private readonly CheckpointRecorder effects;
    private readonly Copier copier;
    private readonly SymbolFinder finder;
    private readonly ReadingPredictor predictor = new();
    private readonly List<(Report Report, Real Value)> reports = [];
    private readonly Dictionary<string, int> places = [];
    private readonly CacheJournal journal = new();
    private readonly List<(Report Report, Real Value)> markedLatest = [];
    private (ModelPosition Position, bool MergesBranches, bool HasEnded, ImmutableHashSet<Site> WithoutSampler) marked;
    private Branches? branches;
    private (int Starved, int All) runs;
    private (string Line, bool IsBranch)? interruption;
    private bool isPredicting;
    private bool isMissing;

    /// <param name="source">The model, with the values of its parameters.</param>
    /// <param name="setting">What to record.</param>
    public SegmentRecorder(CoroutineExecutor source, RecordingSetting setting)
    {
        this.source = source;
        leavesParameters = setting.ParameterCount > 0;
        Writer = new SegmentWriter(setting.Segments) { Reader = this };
        effects = new CheckpointRecorder(Writer)
        {
            BeforeReading = setting.Predicts ? Predict : null,
            SkipsDrawDensities = setting.Marginal is null,
            IsOneCycle = setting.IsInCycles,
        };
        copier = new Copier(Data.Items, Data.Arrived);
        finder = new SymbolFinder(copier.IsData);
        Position = new ModelPosition([new Side(source.NewParticle().Cursor, null, true)], default, []);
    }

    public SegmentWriter Writer { get; }

    public ModelPosition Position { get; private set; }

    /// <summary>Whether each of the latest values is of the latest reading.</summary>
    public List<bool> IsNew { get; } = [];

    public bool HasEnded { get; private set; }

    /// <summary>The line that keeps the model off columns from here on, if one does.</summary>
    public string? Obstacle => interruption?.Line ?? Decisions?.Obstacle;

    private Decisions? Decisions => Writer.Decisions;

    private ModelData Data => source.Engine.Model.Data;

    public static ModelException TooManyNames(string last) =>
        new(
            Invariant($"The model has reported more than {MostNames:N0} different names, the last ")
                + Invariant($"'{last}'. On a stream, use the same names at every reading.")
        );

    /// <summary>Null if there is an <see cref="Obstacle"/>. The position is then as it was.</summary>
    /// <param name="asMissing">Whether to take each observation as a missing one.</param>
    public SegmentUse? Next(bool asMissing)
    {
        isMissing = asMissing;
        journal.Clear();
        var end = TryRecord();
        if (end is null && interruption is { IsBranch: true })
        {
            journal.Undo();
            MergeBranches();
            end = TryRecord();
        }

        if (end is not { } stop)
            return null;
        RequireSoundAfter(stop);
        Writer.GoBack(stop.Written);
        foreach (var side in stop.Sides)
            side.Cursor.ForgetYielded();
        TakeLatest(stop.Reports);
        Position = Position with { Sides = stop.Sides, Clock = stop.Clock };
        return Writer.Finish(finder.In(Position));
    }

    /// <summary>Notes where <see cref="Undo"/> goes back to. Only copies go on, so the cursors stay as they are.</summary>
    public void Mark()
    {
        marked = (Position, Decisions is not null, HasEnded, predictor.WithoutSampler);
        markedLatest.Clear();
        markedLatest.AddRange(Position.Latest);
        journal.Clear();
        Writer.Keep();
    }

    /// <summary>Forgets the one segment since the mark, however far it came.</summary>
    public void Undo()
    {
        (Position, var mergesBranches, HasEnded, predictor.WithoutSampler) = marked;
        journal.Undo();
        Writer.Undo();
        Position.Latest.Clear();
        Position.Latest.AddRange(markedLatest);
        (Writer.Decisions, branches, interruption, isPredicting) = (null, null, null, false);
        Resume(mergesBranches);
    }

    public SavedRecorder Save() => new(Position, Writer.Save(), Decisions is not null, HasEnded);

    /// <param name="saved">What was saved.</param>
    /// <param name="position">Its position, with values of this recorder's writer.</param>
    public void Restore(SavedRecorder saved, ModelPosition position)
    {
        Position = position;
        HasEnded = saved.HasEnded;
        Resume(saved.MergesBranches);
    }

    public bool Decide(Real indicator) =>
        Decisions is null || Starvation.HasOccurred || isPredicting
            ? throw Interrupt(isBranch: true)
            : Decisions.Decide(indicator, Writer.LatestSite);

    public Exception Refuse() => Interrupt(isBranch: false);

    /// <summary>What a model does once it has been told that its readings have ended is no obstacle.</summary>
    private OperationCanceledException Interrupt(bool isBranch)
    {
        if (!Starvation.HasOccurred && !isPredicting)
            interruption ??= (Site.OfCaller(Writer.LatestSite), isBranch);
        return new OperationCanceledException();
    }

    private void Resume(bool mergesBranches)
    {
        places.Clear();
        IsNew.Clear();
        foreach (var (place, (report, _)) in Position.Latest.Index())
        {
            places[report.Name] = place;
            IsNew.Add(false);
        }

        if (mergesBranches)
            MergeBranches();
    }

    private void MergeBranches()
    {
        interruption = null;
        Writer.Decisions = new Decisions();
        branches = new Branches(default, Writer.Decisions, Data, RunSide);
    }

    private Stop? TryRecord()
    {
        Writer.Begin();
        effects.Resume(Position.Clock);
        reports.Clear();
        var outer = CacheJournal.Current;
        CacheJournal.Current = journal;
        try
        {
            var end = Record();
            return Obstacle is null ? end : null;
        }
        catch (Exception) when (Obstacle is not null)
        {
            // Whatever the model made of the interruption, it cannot be recorded.
            return null;
        }
        catch (Exception failure) when (Decisions is not null && failure.IsOfModel())
        {
            Decisions.GiveUp($"taking every side throws {failure.GetType().Name}");
            return null;
        }
        finally
        {
            CacheJournal.Current = outer;
        }
    }

    private Stop Record()
    {
        var sides = Position.Sides;
        var hasObserved = false;
        Stop? afterObserving = null;
        for (long passed = 0; ; )
        {
            var here = new Stop(sides, effects.Clock, Writer.Here, reports.Count);
            if (Advance(ref sides) is not { } checkpoint)
            {
                HasEnded = runs.Starved == 0 && Obstacle is null;
                return afterObserving ?? here;
            }

            source.Engine.Model.Limits.Count(ref passed, checkpoint);
            if (hasObserved && (checkpoint is Checkpoint.Sample || here.Clock.EndsBefore(checkpoint)))
                afterObserving ??= here;
            Take(checkpoint);
            sides = branches?.Sides ?? sides;
            if (checkpoint is Checkpoint.Observe or Checkpoint.Factor)
                (hasObserved, afterObserving) = (true, null);
        }
    }

    /// <summary>The next checkpoint, unless the model ends or needs another reading.</summary>
    private Checkpoint? Advance(ref Side[] sides)
    {
        runs = default;
        if (branches is null)
        {
            var cursor = sides[0].Cursor;
            copier.Begin();
            cursor.Separate(copier);
            var next = RunSide(cursor);
            sides = [next with { Checkpoint = null }];
            return next.Checkpoint;
        }

        branches.Sides = sides;
        var checkpoint = branches.Next();
        return runs.Starved == 0 || runs.Starved == runs.All
            ? checkpoint
            : throw Decisions!.GiveUp("only some of its sides go on to the next reading");
    }

    private Side RunSide(Cursor cursor)
    {
        runs.All++;
        Starvation.Clear();
        try
        {
            var checkpoint = cursor.Next();
            if (!Starvation.HasOccurred)
                return new Side(cursor, checkpoint, true);
        }
        catch (Exception) when (Starvation.HasOccurred)
        {
            // The model was told that its readings had ended, which is not so.
        }

        Starvation.Clear();
        runs.Starved++;
        return new Side(default, null, true);
    }

    private void Take(Checkpoint checkpoint)
    {
        if (checkpoint is Checkpoint.Parameter parameter)
        {
            parameter.Slot.Fill(ValueOf(parameter));
            return;
        }

        if (isMissing && checkpoint is Checkpoint.Observe reading)
            checkpoint = new Checkpoint.Observe(reading.Site, reading.Distribution, double.NaN);
        effects.Take(checkpoint);
        if (checkpoint is Checkpoint.Sample draw)
            reports.Add((Report.Of(draw), draw.Slot.Content));
        else if (checkpoint is Checkpoint.Track track)
            reports.Add((Report.Of(track), track.Value.Resolved));
    }

    private Real ValueOf(Checkpoint.Parameter parameter) =>
        parameter.Prior.IsAssignment ? parameter.Prior.Center
        : leavesParameters && !source.Holds(parameter)
            ? Writer.Parameter(source.Engine.Model.Parameters.IndexOf(parameter))
        : source.ValueOf(parameter);

    private void Predict(Checkpoint.Observe reading)
    {
        isPredicting = true;
        var prediction = predictor.Of(reading.Site, reading.Distribution, reading.Value, Writer.Aside);
        isPredicting = false;
        var head = new EffectHead(
            EffectKind.Prediction,
            reading.Site,
            reading.Distribution.IsAngle ? reading.Distribution.Signature : null
        );
        if (prediction is var (gap, sd))
            Writer.Tape.Add(head, [gap, sd, reading.Value]);
    }

    /// <summary>
    /// The draws after the last observation are made with the next reading. If this one's inputs spoil them, all later
    /// ones would fail in its place.
    /// </summary>
    private void RequireSoundAfter(Stop stop)
    {
        for (var index = stop.Reports; index < reports.Count; index++)
            if (Writer.IsNeverFinite(reports[index].Value))
                throw new ModelException(
                    $"After this reading's observations, '{reports[index].Report.Name}' is not a finite number. "
                        + "Check the reading's inputs: only an observed value may be missing."
                );
    }

    private void TakeLatest(int count)
    {
        var latest = Position.Latest;
        for (var place = 0; place < IsNew.Count; place++)
            IsNew[place] = false;
        for (var index = 0; index < count; index++)
        {
            var (report, value) = reports[index];
            if (!places.TryGetValue(report.Name, out var place))
            {
                places[report.Name] = place = latest.Count < MostNames ? latest.Count : throw TooManyNames(report.Name);
                latest.Add((report, value));
                IsNew.Add(true);
            }

            // A tracked angle may begin as a plain number, and is one again just after a stream is restored.
            latest[place] = (
                report.IsAngle ? latest[place].Report with { IsAngle = true } : latest[place].Report,
                value
            );
            IsNew[place] = true;
        }
    }

    /// <summary>A point between two checkpoints.</summary>
    private readonly record struct Stop(Side[] Sides, StepClock Clock, SegmentWriter.Mark Written, int Reports);
}
