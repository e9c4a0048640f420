using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Workflows;

/// <summary>
/// What a <see cref="FixedStream"/> knows between two readings: the first two on columns, or else the third.
/// </summary>
internal sealed record SavedFixed(
    SavedRecording? Recording,
    SavedFilter? Filter,
    SavedCoroutines? Coroutines,
    string? Warning
);

/// <summary>A stream at one value of the parameters. It runs on columns for as long as the model allows.</summary>
internal sealed class FixedStream : StreamEstimator
{
    private readonly StreamSetting setting;
    private readonly CoroutineExecutor source;
    private readonly RunNoise noise;
    private (LiveRecording Recording, SegmentFilter Filter)? columns;
    private CoroutineStream? coroutines;
    private string? leftColumns;
    private (LiveRecording Recording, SegmentFilter Filter)? markedColumns;

    public FixedStream(StreamSetting setting, RecordingSetting recording, double[] parameters, RunNoise noise)
    {
        this.setting = setting;
        this.noise = noise;
        source = new CoroutineExecutor(setting.NewEngine(parameters));
        if (setting.Model.UsesColumns)
            columns = (new LiveRecording(source, recording), setting.NewFilter(source.Engine, noise));
        else if (setting.ColumnsNeededBy is var (method, alternative))
            throw setting.Model.NeedsRecording(method, alternative);
        else
            coroutines = NewCoroutines();
    }

    public override bool HasEnded => coroutines?.HasEnded ?? columns!.Value.Recording.HasEnded;

    public override Execution Execution => coroutines is null ? Execution.Columns : Execution.Coroutines;

    /// <summary>Those of the latest reading, even if it could not be produced.</summary>
    public List<PredictedReading> Predictions => coroutines?.Predictions ?? columns!.Value.Filter.Predictions;

    public override StreamFindings Take(Summariser summariser)
    {
        Mark();
        try
        {
            return Advance(summariser);
        }
        catch
        {
            Undo();
            throw;
        }
    }

    /// <summary>Notes the state that <see cref="Undo"/> goes back to, once the next reading has arrived.</summary>
    public void Mark()
    {
        markedColumns = columns;
        columns?.Recording.Mark();
        columns?.Filter.Mark();
        coroutines?.Mark();
    }

    /// <summary>Forgets the reading since the mark, even if the stream has left columns for it.</summary>
    public void Undo()
    {
        if (markedColumns is not var (recording, filter))
        {
            coroutines!.Undo();
            return;
        }

        (columns, coroutines, leftColumns) = (markedColumns, null, null);
        recording.Undo();
        filter.Undo();
    }

    /// <summary>Takes in the latest reading, after a mark. If that throws, only an undoing mends the stream.</summary>
    public StreamFindings Advance(Summariser summariser)
    {
        if (columns is var (recording, filter))
        {
            if (recording.Next() is { } use)
                return OnColumns(recording, filter, use, summariser);
            LeaveColumns(recording, filter);
        }

        var findings = coroutines!.Take(summariser);
        return leftColumns is null ? findings : findings.Warning(leftColumns);
    }

    public override object Save() =>
        new SavedFixed(columns?.Recording.Save(), columns?.Filter.Save(), coroutines?.Save(), leftColumns);

    public override void Restore(object saved)
    {
        (var recording, var filter, var particles, leftColumns) = (SavedFixed)saved;
        if (particles is null)
        {
            columns!.Value.Recording.Restore(recording!);
            columns.Value.Filter.Restore(filter!);
            return;
        }

        columns = null;
        coroutines ??= NewCoroutines();
        coroutines.Restore(particles);
    }

    private StreamFindings OnColumns(
        LiveRecording recording,
        SegmentFilter filter,
        SegmentUse use,
        Summariser summariser
    )
    {
        filter.Take(use);
        if (double.IsNegativeInfinity(filter.LogLikelihood))
            throw setting.Impossible(filter.Observation);
        var findings = filter.Findings(recording, summariser);
        return recording.MarginalisingGivenUp is { } reason
            ? findings.Warning(StreamWarnings.NotMarginalised(reason))
            : findings;
    }

    private CoroutineStream NewCoroutines() => new(setting, source, noise);

    /// <summary>
    /// Each particle becomes a copy of the model that holds its values, and goes on with its own numbers.
    /// </summary>
    private void LeaveColumns(LiveRecording recording, SegmentFilter filter)
    {
        if (setting.ColumnsNeededBy is var (method, alternative))
            throw setting.LeftColumns(method, alternative, recording.Obstacle!);
        leftColumns = StreamWarnings.LeftColumns(setting.Readings.Count - 1, recording.Obstacle!);
        columns = null;
        coroutines = NewCoroutines();
        if (recording.HasBegun)
            coroutines.Restore(SavedCoroutines.Of(recording, (SegmentParticles)filter));
    }
}
