using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>Records each checkpoint but a parameter as an effect, and says where stretches and steps end.</summary>
/// <param name="writer">Where to.</param>
/// <param name="endsAtEachReading">Whether no stretch is to have two readings.</param>
internal sealed class CheckpointRecorder(StretchWriter writer, bool endsAtEachReading = false)
{
    // Bounds the size of one kernel where a model draws or observes for long without doing the other.
    private const int MostEffects = 256;

    // A vector's entries stay together up to here, as an innovation that is handed on as a difference loses its digits.
    private const int MostEffectsInVector = 4 * MostEffects;

    private readonly RecursionWatch recursion = new();
    private StepClock clock;
    private int nodesAtLatestEffect;
    private bool stretchHasDrawn;
    private bool stretchHasObserved;

    /// <summary>Hears of a reading that is not missing, once its stretch has begun.</summary>
    public Action<Checkpoint.Observe>? BeforeReading { get; init; }

    /// <summary>
    /// Whether to leave out the density of a draw without a proposal, which a plain filter never reads.
    /// </summary>
    public bool SkipsDrawDensities { get; init; }

    /// <summary>If it is set, each stretch is a whole cycle and a step, and draws have no proposals.</summary>
    public CycleWatch? Cycles { get; init; }

    /// <summary>Whether all is one cycle until it resumes, as a reading of a local filter's stream is.</summary>
    public bool IsOneCycle { get; init; }

    public StepClock Clock => clock;

    private bool IsInCycles => IsOneCycle || Cycles is not null;

    /// <summary>Goes on from a point at which a stretch has ended.</summary>
    public void Resume(StepClock from)
    {
        clock = from;
        nodesAtLatestEffect = writer.Tape.NodeCount;
        BeginStretch();
    }

    public void Take(Checkpoint checkpoint)
    {
        if (!IsOneCycle && (Cycles?.EndsBefore(checkpoint) ?? clock.EndsBefore(checkpoint)))
        {
            EndStretch();
            writer.BeginStep(checkpoint as Checkpoint.Boundary);
            clock.Begin();
        }
        else if (!IsInCycles && (IsFullBefore(checkpoint) || (stretchHasObserved && BeginsStretch(checkpoint))))
        {
            EndStretch();
        }

        switch (checkpoint)
        {
            case Checkpoint.Sample draw:
                Draw(IsInCycles ? draw.WithoutProposal() : draw);
                clock.Draw();
                stretchHasDrawn = true;
                break;
            case Checkpoint.Observe { IsMissing: true }:
                Weigh(EffectKind.Gap, checkpoint.Site, null, 0, 0);
                break;
            case Checkpoint.Observe observation:
                BeforeReading?.Invoke(observation);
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
                var form = track.Value.IsAngle ? PointMass.AngleForm : null;
                writer.Tape.Add(new EffectHead(EffectKind.Track, track.Site, form), [track.Value]);
                break;
            case Checkpoint.Hold hold:
                clock.Hold(hold);
                return;
            default:
                return;
        }

        Cycles?.Pass(checkpoint);
        nodesAtLatestEffect = writer.Tape.NodeCount;
    }

    private bool IsFullBefore(Checkpoint checkpoint) =>
        writer.Tape.EffectCount >= MostEffects
        && (writer.Tape.EffectCount >= MostEffectsInVector || !checkpoint.Site.IsLaterEntry);

    /// <summary>In a stretch with draws, one move is only a second sensor's view of them.</summary>
    private bool BeginsStretch(Checkpoint checkpoint) =>
        checkpoint switch
        {
            Checkpoint.Sample => true,
            Checkpoint.Observe or Checkpoint.Factor when endsAtEachReading => true,
            Checkpoint.Observe { IsMissing: false } reading => recursion.HasMovedOver(
                stretchHasDrawn ? 1 : 0,
                reading,
                writer.Tape
            ),
            _ => false,
        };

    private void Draw(Checkpoint.Sample draw)
    {
        var distribution = draw.Distribution;
        if (distribution.IsAssignment)
        {
            draw.Slot.Fill(distribution.Center);
            writer.Tape.Add(EffectKind.Assignment, draw.Site, distribution, [draw.Slot.Content, 0]);
            return;
        }

        var ordinal = writer.NextNoise;
        var drawn = draw.Proposal is null ? distribution.Draw(writer) : DrawProposed(distribution, draw.Proposal);
        var value = writer.Tape.Record(Operation.Marker, drawn, default, default, writer.Tape.EffectCount);
        var density = SkipsDrawDensities && draw.Proposal is null ? 0 : DrawDensity.Of(distribution, value);
        draw.Slot.Fill(value);
        Span<Real> operands = [value, density, 0, 0];
        var count = 2;
        var hasProposal = draw.Proposal is not null;
        if (hasProposal)
            operands[count++] = Correction(distribution, draw.Proposal!, value, density);

        // Only a distribution with both atoms and a density needs to say which of them gave the value.
        var isAtom = SkipsDrawDensities || distribution.IsDiscrete ? 0 : distribution.IsAtom(value).Indicator;
        if (!isAtom.IsPlain)
            operands[count++] = isAtom;
        writer.Tape.Add(
            EffectKind.Draw,
            draw.Site,
            distribution,
            operands[..count],
            ordinal,
            hasProposal,
            hasAtomTest: !isAtom.IsPlain
        );
    }

    /// <summary>A proposal without spread cannot reach the draw's other values, which is an error.</summary>
    private static Real Correction(Distribution distribution, Distribution proposal, Real value, Real density)
    {
        var ratio = If(proposal.IsCertain, double.NaN, density - proposal.LogDensityOfDraw(value));
        return If(distribution.IsCertain, 0, ratio);
    }

    /// <summary>Where the draw has no spread there is nothing to propose, and it keeps its one value.</summary>
    private Real DrawProposed(Distribution distribution, Distribution proposal)
    {
        var proposed = proposal.Draw(writer);
        return distribution.IsCertain.Indicator.Is(0)
            ? proposed
            : If(distribution.IsCertain, distribution.Center, proposed);
    }

    private void Weigh(EffectKind kind, Site site, Distribution? distribution, Real value, Real logDensity)
    {
        writer.Tape.Add(kind, site, distribution, [value, logDensity]);
        clock.Observe();
        recursion.Read(writer.Tape);
        stretchHasObserved = true;
    }

    private void EndStretch()
    {
        writer.EndStretch();
        BeginStretch();
    }

    private void BeginStretch()
    {
        recursion.Begin(nodesAtLatestEffect);
        Cycles?.Begin(nodesAtLatestEffect);
        stretchHasDrawn = stretchHasObserved = false;
    }
}
