using Probabilistic.Copying;
using Probabilistic.Language;

namespace Probabilistic.Recording;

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
}

/// <summary>Runs a model once with symbolic draws and parameters, and cuts what it does into stretches.</summary>
internal sealed class Recorder : Noise
{
    // Bounds the size of one kernel where a model draws or observes for long without doing the other.
    private const int MostEffects = 256;

    private const int LargeGraph = 1 << 18;

    private readonly Folding folding;
    private readonly (Decisions Decisions, ModelData Data)? merging;
    private readonly ParameterGraph shared = new();
    private readonly ParticleTape tape;
    private readonly List<Stretch> stretches = [];
    private readonly List<int> stepStarts = [0];
    private readonly Dictionary<int, Checkpoint.Boundary> boundaries = [];
    private StepClock clock;
    private bool stretchHasObserved;
    private int noiseInStep;
    private int noiseBeforeStretch;
    private int reports;

    private Recorder(Folding folding, (Decisions, ModelData)? merging = null)
    {
        this.folding = folding;
        this.merging = merging;
        tape = new ParticleTape(shared, this.merging?.Decisions);
        if (folding != Folding.Never)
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
        recorder = new Recorder(Folding.Never, (decisions, data));
        try
        {
            return (record(recorder), recorder.Obstacle);
        }
        catch (Exception failure) when (failure.IsOfModel())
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
        shared.Overflow = null;
        EndStretch();
        stepStarts.Add(stretches.Count);
        return new RecordedModel(shared, Wiring.Connect(stretches, tape.Imports), stretches, stepStarts, reports)
        {
            Boundaries = boundaries,
        };
    }

    private protected override Real Next(Operation sampler, Real first, Real second) =>
        tape.Record(sampler, first, second, default, noiseInStep++ - noiseBeforeStretch);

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

    private void Take(Checkpoint checkpoint)
    {
        if (clock.EndsBefore(checkpoint))
        {
            EndStretch();
            if (checkpoint is Checkpoint.Boundary boundary)
                boundaries[stepStarts.Count] = boundary;
            stepStarts.Add(stretches.Count);
            clock.Begin();
            noiseInStep = 0;
            noiseBeforeStretch = 0;
        }
        else if (tape.EffectCount >= MostEffects || (stretchHasObserved && BeginsStretch(checkpoint)))
        {
            EndStretch();
        }

        switch (checkpoint)
        {
            case Checkpoint.Sample draw:
                Draw(draw);
                clock.Draw();
                break;
            case Checkpoint.Observe { IsMissing: true }:
                Weigh(EffectKind.Gap, checkpoint.Site, null, 0, 0);
                break;
            case Checkpoint.Observe observation:
                Weigh(
                    EffectKind.Observation,
                    checkpoint.Site,
                    observation.Distribution,
                    observation.Value,
                    observation.Distribution.LogDensity(observation.Value)
                );
                break;
            case Checkpoint.Factor factor:
                Weigh(EffectKind.Factor, checkpoint.Site, null, factor.LogWeight, factor.LogWeight);
                break;
            case Checkpoint.Track track:
                tape.Add(EffectKind.Track, track.Site, null, [track.Value]);
                break;
            case Checkpoint.Hold hold:
                clock.Hold(hold);
                break;
        }
    }

    private bool BeginsStretch(Checkpoint checkpoint) =>
        checkpoint is Checkpoint.Sample
        || (folding == Folding.Always && checkpoint is Checkpoint.Observe or Checkpoint.Factor);

    private void Draw(Checkpoint.Sample draw)
    {
        var distribution = draw.Distribution;
        if (distribution.IsAssignment)
        {
            draw.Slot.Fill(distribution.Center);
            tape.Add(EffectKind.Assignment, draw.Site, distribution, [draw.Slot.Content, 0]);
            return;
        }

        shared.Overflow = null;
        var ordinal = noiseInStep - noiseBeforeStretch;
        var drawn = draw.Proposal is null ? distribution.Draw(this) : DrawProposed(distribution, draw.Proposal);
        var value = tape.Record(Operation.Marker, drawn, default, default, tape.EffectCount);
        var density = distribution.LogDensityOfDraw(value);
        draw.Slot.Fill(value);
        if (draw.Proposal is null)
        {
            tape.Add(EffectKind.Draw, draw.Site, distribution, [value, density], ordinal);
            return;
        }

        // A proposal without spread cannot reach the draw's other values, which is an error.
        var ratio = If(draw.Proposal.IsCertain, double.NaN, density - draw.Proposal.LogDensityOfDraw(value));
        var correction = If(distribution.IsCertain, 0, ratio);
        tape.Add(EffectKind.Draw, draw.Site, distribution, [value, density, correction], ordinal, hasProposal: true);
    }

    /// <summary>Where the draw has no spread there is nothing to propose, and it keeps its one value.</summary>
    private Real DrawProposed(Distribution distribution, Distribution proposal)
    {
        var proposed = proposal.Draw(this);
        return distribution.IsCertain.Indicator.Is(0)
            ? proposed
            : If(distribution.IsCertain, distribution.Center, proposed);
    }

    private void Weigh(EffectKind kind, Site site, Distribution? distribution, Real value, Real logDensity)
    {
        tape.Add(kind, site, distribution, [value, logDensity]);
        clock.Observe();
        stretchHasObserved = true;
    }

    private void EndStretch()
    {
        var (pattern, use) = tape.Fold();
        stretches.Add(new Stretch(pattern, use, noiseBeforeStretch, reports));
        reports += pattern.Reported.Length;
        noiseBeforeStretch = noiseInStep;
        stretchHasObserved = false;
    }
}
