using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.States;

internal abstract partial class LocalFilter
{
    // A stream's filters take turns with its segments, and so can share their kernels.
    private static readonly ConditionalWeakTable<RecordedModel, Cycle> OfSegments = [];

    /// <summary>Hears of each normal reading of the ensemble filter: its value, the prediction less that, and the prediction's sd.</summary>
    public Action<Effect, double, double, double>? OnPrediction { get; set; }

    /// <summary>Forgets what has been learnt of the spread, for a stream that begins or that a reading has spoilt.</summary>
    public void Restart(RunNoise noise)
    {
        (Noise, Listener, Lag) = (noise, null, 0);
        Begin();
    }

    /// <summary>Takes one reading of a stream, and gives its log-likelihood and the state that follows.</summary>
    /// <param name="segment">A recording of one cycle.</param>
    /// <param name="step">The reading's place in the stream.</param>
    /// <param name="before">The state so far, which stays as it is.</param>
    /// <param name="room">For the next.</param>
    public virtual (double LogLikelihood, HandedState After) Take(
        RecordedModel segment,
        int step,
        HandedState before,
        Ensemble room
    )
    {
        var cycle = OfSegments.GetValue(segment, _ =>
        {
            Admit(segment);
            return new Cycle(segment, segment.ShapeOf(0), keys, IsGaussian, reports: false, Size);
        });
        handed = before with { Rows = Array.ConvertAll(segment.Inherited, state => before.Rows[state]) };
        Move(new CycleValues(cycle, step, room), segment[0].Use);
        return (cycle.Readings.Length == 0 ? 0 : Analyse(), new(room, cycle.StateRows));
    }
}
