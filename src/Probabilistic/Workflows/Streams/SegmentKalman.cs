using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>Where a <see cref="SegmentKalman"/> is, apart from its state.</summary>
/// <param name="Step">The step that is under way.</param>
/// <param name="LogLikelihood">That of the readings so far.</param>
/// <param name="Degrees">For the exact filter, those of the state, unless all are affine.</param>
internal sealed record KalmanPoint(int Step, double LogLikelihood, Degree[]? Degrees);

/// <summary>The Kalman filter on a stream.</summary>
internal sealed class SegmentKalman(ModelEngine engine, KalmanVariant variant) : SegmentFilter
{
    private static readonly string[] Approximate = [KalmanRun.Approximate];

    private readonly GaussianRows state = new();
    private readonly Queue<(double Gap, double Sd)> sensors = [];
    private readonly GaussianRows markedState = new();
    private (int Step, double LogLikelihood, Degree[]? Degrees) marked;
    private Action<double, double>? listener;
    private Degree[]? degrees;
    private double logLikelihood;
    private int step;

    public override double LogLikelihood => logLikelihood;

    public override void Restart(RunNoise noise) => Restore(new SavedFilter([], [], null, new KalmanPoint(0, 0, null)));

    public override void Mark()
    {
        base.Mark();
        markedState.Take(state, 0, state.Count, state.Width);
        marked = (step, logLikelihood, degrees);
    }

    public override void Undo()
    {
        base.Undo();
        state.Take(markedState, 0, markedState.Count, markedState.Width);
        (step, logLikelihood, degrees) = marked;
    }

    public override StreamFindings Findings(LiveRecording recording, Summariser summariser)
    {
        List<NamedFigures> states = new(recording.NameCount);
        List<string> omitted = [];
        for (var name = 0; name < recording.NameCount; name++)
        {
            var (report, location, _) = recording.Latest(name);
            var isRow = location.Holder == Holder.State;
            var (mean, sd) = isRow ? state.Moments(location.Index) : (NumberAt(location), 0);
            if (isRow && degrees?[location.Index] >= Degree.Curved)
                omitted.Add($"'{report.Name}'");
            else
                states.Add(new(report, summariser.OfNormal(mean, sd, report.IsAngle)));
        }

        string[] warnings =
            variant != KalmanVariant.Exact ? Approximate
            : omitted.Count > 0 ? [KalmanRun.LeavesOut(omitted)]
            : [];
        return new StreamFindings(logLikelihood, double.NaN, states, Predictions, warnings);
    }

    public override SavedFilter Save() =>
        new(
            Scalars,
            [.. Enumerable.Range(0, state.Count).Select(row => (double[])[state.Means[row], .. state[row]])],
            null,
            new KalmanPoint(step, logLikelihood, degrees)
        );

    public override void Restore(SavedFilter saved)
    {
        base.Restore(saved);
        (step, logLikelihood, degrees) = saved.Kalman!;
        state.Reset(saved.Rows.Length, saved.Rows is [var first, ..] ? first.Length - 1 : 0);
        foreach (var (index, row) in saved.Rows.Index())
        {
            state.Means[index] = row[0];
            row.AsSpan(1).CopyTo(state[index]);
        }
    }

    protected override void Advance(SegmentUse use)
    {
        var recording = use.Segment.Recording;
        var pass = PassOf(use.Segment);
        sensors.Clear();
        listener ??= (gap, sd) => sensors.Enqueue((gap, sd));
        pass.Listener = Predicts ? listener : null;
        logLikelihood += pass.Continue(state, step);
        degrees = pass.LastDegrees;
        step += recording.Steps - 1;
        for (var stretch = 0; stretch < recording.Length; stretch++)
            Observation = recording[stretch].Pattern.Observation ?? Observation;
        if (Predicts)
            Predict(recording);
    }

    private static Degree[] Chosen(Degree[] all, int[] places) => Array.ConvertAll(places, place => all[place]);

    private KalmanPass PassOf(Segment segment)
    {
        var inherited = degrees is null ? null : Chosen(degrees, segment.Recording.Inherited);
        if (segment.Kalman is not var (_, known) || !known.AsSpan().SequenceEqual(inherited))
            segment.Kalman = (new KalmanPass(engine, segment.Recording, variant, inherited), inherited);
        return segment.Kalman.Value.Pass;
    }

    /// <summary>As far as the pass came. What no draw touches is predicted only if it is normal.</summary>
    private void Predict(RecordedModel recording)
    {
        double logEarlier = 0;
        for (var stretch = 0; stretch < recording.Length; stretch++)
        {
            var (pattern, use, _, _) = recording[stretch];
            double Number(int operand) => pattern.NumberAt(operand, use, recording.Shared);
            foreach (var effect in pattern.Effects)
            {
                var isSensor = Linearity.IsSensor(recording, effect);
                if (isSensor && sensors.Count == 0)
                    return;
                if (isSensor || effect is { Kind: EffectKind.Observation, HasNormalNoise: true })
                {
                    var reading = Number(effect.Value);
                    var (gap, sd) = isSensor ? sensors.Dequeue() : (Number(effect.Mean) - reading, Number(effect.Sd));
                    Predictions.Add(new(effect.Site.Name, reading, gap, sd, effect.IsNormalAngle, logEarlier));
                }

                if (isSensor)
                    logEarlier += Gaussian.LogDensity(Predictions[^1].Gap, Predictions[^1].Sd).Value;
                else if (effect.IsWeighted)
                    logEarlier += Number(effect.LogDensity);
            }
        }
    }
}
