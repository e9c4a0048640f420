using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// When a recursion on the parameters alone, in a model without draws, is folded as work on draws is.
/// </summary>
internal enum Folding
{
    Never,

    /// <summary>
    /// The recording starts again, folded, if the parameter graph grows large. Otherwise particles are spared that
    /// work.
    /// </summary>
    WhenLong,

    /// <summary>
    /// From the start, and with a stretch for each reading, so that patterns are short and much used.
    /// </summary>
    Always,

    /// <summary>Never, and with a stretch for each cycle, as the local filters need.</summary>
    NeverInCycles,
}

/// <summary>Runs a model once with symbolic draws and parameters, and cuts what it does into stretches.</summary>
internal sealed class Recorder
{
    private const int LargeGraph = 1 << 18;

    private readonly Folding folding;
    private readonly (Decisions Decisions, ModelData Data)? merging;
    private readonly ParameterGraph shared = new();
    private readonly RecordingWriter writer;
    private readonly ParticleTape tape;
    private readonly CheckpointRecorder effects;

    private Recorder(Folding folding, (Decisions, ModelData)? merging = null)
    {
        this.folding = folding;
        this.merging = merging;
        writer = new RecordingWriter(shared, this.merging?.Decisions);
        writer.BeginStep();
        tape = writer.Tape;
        effects = new CheckpointRecorder(writer, endsAtEachReading: folding == Folding.Always)
        {
            Cycles = folding == Folding.NeverInCycles ? new(tape) : null,
        };
        if (folding is Folding.WhenLong or Folding.Always)
            shared.Overflow = (tape, folding == Folding.Always ? 0 : LargeGraph);
    }

    private string? Obstacle => tape.FirstRead ?? merging?.Decisions.Obstacle;

    /// <summary>
    /// Gives the recording, or else the line where the model needed a draw's value. A folded value looks like a draw,
    /// so <paramref name="record"/> is called again, without folding, if the model then draws or needs that value.
    /// Given the model's data, it is also called again to merge the sides of branches on draws.
    /// </summary>
    public static (RecordedModel? Recording, string? Obstacle) Run(
        Folding folding,
        ModelData? data,
        Func<Recorder, RecordedModel?> record
    )
    {
        var recorder = new Recorder(folding);
        var recording = record(recorder);
        if (recording is null && recorder.shared.HasOverflowed)
            return Run(folding == Folding.WhenLong ? Folding.Always : Folding.Never, data, record);
        if (!recorder.tape.StoppedAtBranch || data is null)
            return (recording, recorder.Obstacle);

        // Merging copies the model at every checkpoint, which other models are spared.
        var decisions = new Decisions();
        recorder = new Recorder(folding == Folding.NeverInCycles ? folding : Folding.Never, (decisions, data));
        try
        {
            return (record(recorder), recorder.Obstacle);
        }
        catch (Exception failure) when (failure.IsOfModel() && failure is not ModelException { IsRefusal: true })
        {
            return (null, decisions.GiveUp($"taking every side throws {failure.GetType().Name}").Message);
        }
    }

    /// <param name="reader">The model, ready to run.</param>
    /// <param name="declare">Gives a free parameter its index and its present value.</param>
    public RecordedModel? Record(ModelReader reader, Func<Checkpoint.Parameter, (int Index, double Value)> declare)
    {
        if (merging is var (decisions, data))
            reader.MergeBranches(decisions, data);
        try
        {
            while (reader.Next() is { } checkpoint)
                if (shared.HasOverflowed && (folding == Folding.WhenLong || RulesOutFolding(checkpoint)))
                    return null;
                else if (checkpoint is Checkpoint.Parameter parameter)
                    Declare(parameter, declare);
                else
                    Take(checkpoint);
        }
        catch (Exception) when (Obstacle is not null)
        {
            // Whatever the model made of the interruption, it cannot be recorded.
        }

        if (Obstacle is not null)
            return null;
        writer.EndStretch();
        return writer.Finish();
    }

    private void Take(Checkpoint checkpoint)
    {
        if (checkpoint is Checkpoint.Sample { Distribution.IsAssignment: false })
            shared.Overflow = null;
        effects.Take(checkpoint);
    }

    private bool RulesOutFolding(Checkpoint checkpoint) =>
        checkpoint switch
        {
            Checkpoint.Sample draw => !draw.Distribution.IsAssignment,
            Checkpoint.Parameter parameter => !parameter.Prior.IsAssignment && UsesTape(parameter.Prior),
            _ => false,
        };

    private bool UsesTape(Distribution prior)
    {
        Real[] uses = [prior.Minimum, prior.Maximum, prior.LogDensity(0.5), .. prior.Arguments];
        return uses.Any(use => use.Resolved.Tape == tape);
    }

    private void Declare(Checkpoint.Parameter parameter, Func<Checkpoint.Parameter, (int Index, double Value)> declare)
    {
        if (parameter.Prior.IsAssignment)
        {
            shared.Peek(() => declare(parameter));
            parameter.Slot.Fill(parameter.Prior.Center);
            return;
        }

        // The library's own work on a prior must not be what begins the folding.
        var overflow = shared.Overflow;
        shared.Overflow = null;
        if (UsesTape(parameter.Prior))
            throw ParameterList.PriorUsesDraw(parameter);
        var (index, value) = shared.Peek(() => declare(parameter));
        shared.Overflow = overflow;
        parameter.Slot.Fill(shared.AddParameter(index, value));
    }
}
