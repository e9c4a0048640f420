using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// What is learnt by reading a model once: its parameters, its data, how it can run, and that it has no plain mistake.
/// </summary>
internal sealed class PreparedModel
{
    private RecordedModel? firstRecording;
    private int dataChecked;
    private bool summarises;

    public PreparedModel(
        IEnumerable<Checkpoint> model,
        Execution execution,
        Limits limits,
        LocalMethod local = LocalMethod.None
    )
        : this(model, execution, limits, local, dataOfWhole: null) { }

    private PreparedModel(
        IEnumerable<Checkpoint> model,
        Execution execution,
        Limits limits,
        LocalMethod local,
        ModelData? dataOfWhole
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        Source = model;
        Requested = execution;
        Limits = limits;
        Local = local;
        Data = dataOfWhole ?? new ModelData(model);
        dataChecked = dataOfWhole is null ? 0 : 1;
        if (execution == Execution.Coroutines)
            NativeAot.Refuse("Execution.Coroutines");
        var mergesBranches = execution != Execution.Coroutines && !NativeAot.IsInUse;
        (firstRecording, Obstacle) = Recorder.Run(Folding, mergesBranches ? Data : null, recorder =>
            Grids.During(() => RecordFirst(recorder))
        );
        if (dataOfWhole is null)
            Data.RequireUnchanged();
        if (Obstacle is not null)
            NativeAot.Refuse(
                "Branching on a draw, or reading its .Value,",
                $"Or choose with If(condition, a, b) at {Obstacle}."
            );
        if (Obstacle is not null && execution == Execution.Columns)
            throw CannotRecord(Obstacle);
        if (dataOfWhole is null && !UsesColumns)
            Data.WatchStatics();
        var trials = new TrialRuns(this);
        if (Obstacle is not null)
            Openers = Grids.During(() =>
            {
                trials.ExploreBranches();
                return trials.Openers;
            });

        trials.RequireRepeatable();
        if (dataOfWhole is null)
            Data.RequireUnchanged();
    }

    public IEnumerable<Checkpoint> Source { get; }

    public Execution Requested { get; }

    public Limits Limits { get; }

    /// <summary>The filter that takes the place of the plain one, and for which the model is recorded in cycles.</summary>
    public LocalMethod Local { get; }

    public bool IsApproximated => Local is LocalMethod.Blocks or LocalMethod.Ensemble;

    public Folding Folding => Local == LocalMethod.None ? Folding.WhenLong : Folding.NeverInCycles;

    public ModelData Data { get; }

    public ParameterList Parameters { get; } = new();

    public GridTally Grids { get; } = new();

    /// <summary>The line that keeps the model off columns, if one does.</summary>
    public string? Obstacle { get; }

    /// <summary>For a model that branches on a draw: see <see cref="StepOpeners"/>.</summary>
    public HashSet<string>? Openers { get; }

    public bool UsesColumns => Obstacle is null && Requested != Execution.Coroutines;

    /// <summary>A clause that says what its recordings integrate out, if they do.</summary>
    public string? Integration { get; private set; }

    /// <summary>If this form integrates something out, the one that does not.</summary>
    public PreparedModel? AsWritten { get; private set; }

    /// <summary>The recording made while reading, to look at, unless an engine has taken it.</summary>
    public RecordedModel? FirstRecording => UsesColumns ? firstRecording : null;

    /// <summary>Another model, to be run as this one is.</summary>
    public PreparedModel Of(IEnumerable<Checkpoint> other, Limits? limits = null) =>
        InThisForm(new PreparedModel(other, Requested, limits ?? Limits, Local));

    /// <summary>The same for a part of this model. It shares the data, which is not searched again for each part.</summary>
    public PreparedModel OfPart(IEnumerable<Checkpoint> part) =>
        InThisForm(new PreparedModel(part, Requested, Limits, Local, Data));

    /// <summary>The model recorded again, for a local filter.</summary>
    public PreparedModel For(LocalMethod local) => new(Source, Requested, Limits, local);

    /// <summary>The form whose recordings integrate out what they can, or this one if that is nothing.</summary>
    /// <param name="forSummaries">Whether it is for a filter's summaries, in place of paths.</param>
    public PreparedModel Marginalised(bool forSummaries = false)
    {
        if (
            FirstRecording is not { } plain
            || Marginaliser.Rewrite(plain, forSummaries, Limits.Cancellation) is not { } marginal
        )
            return this;
        var form = (PreparedModel)MemberwiseClone();
        (form.firstRecording, form.Integration, form.summarises) = (
            marginal.Recording,
            marginal.Description,
            forSummaries
        );
        form.AsWritten = this;
        return form;
    }

    /// <summary>The same, with a copy of the first recording, for an engine that is soon done with it.</summary>
    public PreparedModel WithOwnRecording()
    {
        var form = (PreparedModel)MemberwiseClone();
        form.firstRecording = firstRecording?.Copy();
        return form;
    }

    /// <summary>A new recording of the model, in this form.</summary>
    public RecordedModel? InForm(RecordedModel? plain) =>
        plain is null || Integration is null
            ? plain
            : Marginaliser.Rewrite(plain, summarises, Limits.Cancellation)?.Recording ?? plain;

    public static string Cure(string obstacle) =>
        $"it branches on a draw, or reads a draw's .Value, at {obstacle}. "
        + "To vectorise it, choose with If(condition, a, b), Min, Max or Clamp there";

    public static ModelException CannotRecord(string obstacle) =>
        new($"The model cannot be vectorised: {Cure(obstacle)}; or use Execution.Auto.");

    public ModelException NeedsRecording(string method, string alternative)
    {
        var reason =
            Requested == Execution.Coroutines
                ? "Execution.Coroutines was asked for"
                : Cure(Obstacle ?? "some parameter values");
        return new($"{method} needs a vectorised model, but {reason}. Otherwise use {alternative}.");
    }

    /// <summary>
    /// The recording made while reading, for the first engine to ask, since a recording serves one thread. A folded one
    /// takes seconds to make, so every engine gets a copy of that.
    /// </summary>
    public RecordedModel? TakeRecording() =>
        firstRecording is { Shared.HasOverflowed: true } folded
            ? folded.Copy()
            : Interlocked.Exchange(ref firstRecording, null);

    /// <summary>A whole population takes branches that the trial runs may have missed.</summary>
    public void RequireDataUnchangedOnce()
    {
        if (Interlocked.Exchange(ref dataChecked, 1) == 0)
            Data.RequireUnchanged();
    }

    private PreparedModel InThisForm(PreparedModel other) =>
        Integration is null ? other : other.Marginalised(summarises);

    private RecordedModel? RecordFirst(Recorder recorder)
    {
        Dictionary<string, Site> declared = [];
        using var reader = new ModelReader(Source, Limits, Data);
        var recording = recorder.Record(reader, parameter => Parameters.Declare(parameter, declared));
        return recording is not null && reader.Doubt is not null ? throw new ModelException(reader.Doubt) : recording;
    }
}
