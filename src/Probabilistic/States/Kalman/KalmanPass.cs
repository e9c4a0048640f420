using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Runs;

namespace Probabilistic.States;

/// <summary>What the smoother needs of one stretch.</summary>
/// <param name="Rows">
/// Its reported values and then the shocks that it was handed, given the observations up to its end. The leading shocks
/// are those that it hands on.
/// </param>
/// <param name="Predicted">Its reported values before its own observations.</param>
internal sealed record FilteredStretch(GaussianRows Rows, (double Mean, double Sd)[] Predicted);

/// <summary>The forward pass of the Kalman filter over one recording, at its present parameter values.</summary>
internal sealed class KalmanPass
{
    private readonly ModelEngine engine;
    private readonly KalmanVariant variant;
    private readonly Lineariser?[] linearisers;
    private readonly GaussianRows state = new();
    private readonly GaussianRows rows;
    private RoundingTally rounding;

    // The flat draws so far, less the readings that have each settled one.
    private int unsettled;

    /// <param name="engine">For messages.</param>
    /// <param name="recording">The model, or a segment of a stream.</param>
    /// <param name="variant">How to treat what is not linear.</param>
    /// <param name="inherited">The degrees of the state that a segment is handed, unless all are affine.</param>
    public KalmanPass(ModelEngine engine, RecordedModel recording, KalmanVariant variant, Degree[]? inherited = null)
    {
        if (Linearity.NotNormal(recording) is { } notNormal)
            throw NotNormal(notNormal);
        if (variant == KalmanVariant.Exact && Linearity.NotLinear(recording, ref inherited) is { } notLinear)
            throw NotLinear(notLinear);
        rows = new GaussianRows { MayBeDiffuse = recording.HasDiffuseDraws };
        LastDegrees = inherited;
        this.engine = engine;
        Recording = recording;
        this.variant = variant;
        linearisers = new Lineariser?[recording.Shapes.Count];
    }

    public RecordedModel Recording { get; }

    /// <summary>
    /// For the exact filter, the degrees of the state that a segment hands on, unless all are affine.
    /// </summary>
    public Degree[]? LastDegrees { get; }

    /// <summary>
    /// Hears each sensor's prediction from all readings before it: the mean less the reading, and the sd.
    /// </summary>
    public Action<double, double>? Listener { get; set; }

    /// <summary>The stretch at which the latest run found the observations impossible, if it did.</summary>
    public int? FailedAt { get; private set; }

    /// <summary>
    /// The reported values, of those met so far, that the filter gives as zero because they are not Gaussian.
    /// </summary>
    public IEnumerable<Effect> Omitted => linearisers.SelectMany(lineariser => lineariser?.Omitted ?? []);

    /// <summary>Returns the log-likelihood, and adds each step's part of it to <paramref name="byStep"/>.</summary>
    public double Run(List<FilteredStretch>? history = null, Span<double> byStep = default, ProgressMeter? meter = null)
    {
        var logLikelihood = 0.0;
        FailedAt = null;
        rounding = default;
        unsettled = 0;
        state.Reset(0, 0);
        var step = 0;
        for (var stretch = 0; stretch < Recording.Length && FailedAt is null; stretch++)
        {
            engine.Model.Limits.Cancellation.ThrowIfCancellationRequested();
            if (stretch == Recording.StartOf(step + 1))
                step++;
            var gained = Advance(stretch, step, history);
            logLikelihood += gained;
            if (!byStep.IsEmpty)
                byStep[step] += gained;
            if (double.IsNegativeInfinity(logLikelihood))
                FailedAt = stretch;
            if (meter is not null)
                Report(meter, stretch + 1, logLikelihood);
        }

        if (unsettled > 0 && FailedAt is null)
            throw Unsettled();

        rounding.RequireSmall(logLikelihood, engine);
        return logLikelihood;
    }

    /// <summary>Takes a stream through its segment, and returns what that adds to the log-likelihood.</summary>
    /// <param name="carried">The values that the model holds, before and then after.</param>
    /// <param name="firstStep">The step that the segment begins in, for messages.</param>
    /// <remarks>
    /// Only the next segment shows which of those values are needed. So they are left on all their shocks until then,
    /// and the others may be anything.
    /// </remarks>
    public double Continue(GaussianRows carried, int firstStep)
    {
        if (rows.MayBeDiffuse)
            throw new ModelException(
                $"A stream cannot start from a flat draw, such as {Recording.Effects.First(effect => effect.IsDiffuse).Site}. Give it a normal distribution."
            );

        rows.Take(carried, Recording.Inherited);
        if (!rows.IsFinite(rows.Count))
            throw NotFinite(Recording.ShapeOf(0), firstStep);
        HandOn(0, rows.Count);
        var logLikelihood = 0.0;
        rounding = default;
        var last = Recording.Length - 1;
        for (var stretch = 0; stretch <= last; stretch++)
        {
            logLikelihood += Advance(
                stretch,
                firstStep + Recording.StepOf(stretch),
                null,
                endsSegment: stretch == last
            );
            if (double.IsNegativeInfinity(logLikelihood))
                return logLikelihood;
        }

        rounding.RequireSmall(logLikelihood, engine);
        var count = Recording.ShapeOf(last).Outputs.Length;
        carried.Take(rows, rows.Count - count, count, rows.Width);
        return logLikelihood;
    }

    public string DescribeFailure() =>
        FailedAt is { } stretch
            ? Invariant($"The likelihood is zero at step {Recording.StepOf(stretch)}, at or just after ")
                + Invariant($"{Recording[stretch].Pattern.Observation}.{engine.DescribeParameters()}")
            : "";

    private static ModelException NotNormal(string reason) =>
        new(
            $"A Kalman filter needs normal draws and observations, but {reason}. "
                + "Use ParticleFilter, which admits every model."
        );

    private static ModelException NotLinear(string reason) =>
        new(
            $"The exact Kalman filter needs a linear model, but {reason}. "
                + "Use ParticleFilter or, for an approximation, KalmanVariant.Extended or KalmanVariant.Unscented."
        );

    private void Report(ProgressMeter meter, int done, double logLikelihood) =>
        meter.Report(
            "filtering",
            done,
            Recording.Length,
            () => [("log-likelihood", logLikelihood)],
            FailedAt is not null
        );

    private double Advance(int stretch, int step, List<FilteredStretch>? history, bool endsSegment = false)
    {
        var shape = Recording.ShapeOf(stretch);
        var lineariser = linearisers[shape.Number] ??= new Lineariser(engine, Recording, shape, variant);
        var gained = lineariser.Write(Recording[stretch].Use, step, state, rows, forSmoothing: history is not null);
        if (double.IsNegativeInfinity(gained))
            return gained;
        if (!rows.IsFinite(endsSegment ? lineariser.Sensors.Length : rows.Count))
            throw NotFinite(shape, step);

        (double Mean, double Sd)[] predicted = history is null
            ? []
            : new (double, double)[shape.Pattern.Reported.Length];
        for (var report = 0; report < predicted.Length; report++)
            predicted[report] = rows.Moments(lineariser.FirstReport + report);
        unsettled += rows.MayBeDiffuse ? shape.Pattern.Effects.Count(effect => effect.IsDiffuse) : 0;
        var sensorSds = lineariser.SensorSds;
        for (var sensor = 0; sensor < sensorSds.Length && gained > double.NegativeInfinity; sensor++)
        {
            if (
                sensorSds[sensor] == 0
                && rows.Moments(sensor).Sd <= GaussianRows.Rounding * lineariser.SensorScales[sensor]
            )
                throw AlreadyCertain(lineariser.Sensors[sensor].Site, step);
            if (Listener is not null)
            {
                var (gap, sd) = rows.Moments(sensor);
                Listener(gap, double.Hypot(sd, sensorSds[sensor]));
            }

            if (rows.MayBeDiffuse && rows.Moments(sensor).Sd > GaussianRows.LeastDiffuse)
            {
                // A flat density is 1, where the normal that stands for it has its peak.
                gained += Math.Log(GaussianRows.DiffuseSd) + Special.HalfLogTwoPi;
                unsettled--;
            }

            var (logDensity, error) = rows.Condition(sensor, sensorSds[sensor]);
            gained += logDensity;
            rounding.Add(error, lineariser.Sensors[sensor].Site);
        }

        if (double.IsNegativeInfinity(gained))
            return gained;
        if (double.IsNaN(gained))
            throw NotFinite(shape, step);

        if (!endsSegment)
            HandOn(sensorSds.Length, shape.Outputs.Length);
        history?.Add(
            new FilteredStretch(
                new GaussianRows().Take(rows, lineariser.FirstReport, rows.Count - lineariser.FirstReport, rows.Width),
                predicted
            )
        );
        return gained;
    }

    private void HandOn(int firstRow, int count)
    {
        var rank = rows.Compress(firstRow, count);
        state.Take(rows, firstRow, count, rank);
    }

    private ModelException NotFinite(Shape shape, int step) =>
        new(
            Invariant($"At step {step}, at or just after {shape.Pattern.Effects[0].Site}, the Kalman ")
                + Invariant($"filter's mean or spread is not finite.{engine.DescribeParameters()} ")
                + "Look there for a state that grows without bound or an infinite slope, or use ParticleFilter."
        );

    private ModelException Unsettled() =>
        new(
            $"The readings do not settle every flat draw of {Mistakes.List(Recording.Effects.Where(effect => effect.IsDiffuse).Select(effect => effect.Site.ToString()).Distinct())}, "
                + "so the likelihood is infinite. Give a proper distribution to those that no reading sees, or that are seen only in a sum."
        );

    private ModelException AlreadyCertain(Site site, int step) =>
        new(
            Invariant($"At step {step}, {site} is an exact reading, of sd 0, of something that is certain already, ")
                + $"so it has no density.{engine.DescribeParameters()} Leave that reading out, or give it a positive sd."
        );
}
