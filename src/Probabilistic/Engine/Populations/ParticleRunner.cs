using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>The meaning of the checkpoints: takes one particle through one step. One for each thread.</summary>
internal sealed class ParticleRunner(
    Func<Checkpoint.Parameter, double> parameterValue,
    Func<string> describeParameters,
    Limits limits
)
{
    // Most sensors have one sd for all particles, so its logarithm is taken once.
    private (double Sd, double Sharpness, double LogPeak) sensor;

    public ParticleNoise Noise { get; set; } = new(default(RandomStream));

    /// <summary>The names before which a step that has had a reading ends, though no draw has come between.</summary>
    public HashSet<string>? Openers { get; init; }

    public bool KeepsTrail { get; set; }

    /// <summary>What the latest step reported, if <see cref="KeepsTrail"/>.</summary>
    public Trail? Trail { get; private set; }

    /// <summary>The <see cref="Trail"/> as it was at the latest observation.</summary>
    public Trail? ObservedTrail { get; private set; }

    /// <summary>The first observation since this was cleared.</summary>
    public Site? Observation { get; set; }

    /// <summary>Hears of each reading that is not missing, with the log-weight gained in this turn before it.</summary>
    public Action<Checkpoint.Observe, double>? BeforeReading { get; set; }

    /// <summary>How many of the draws weighed since this was cleared had a chance, and not a density.</summary>
    public double Atoms { get; set; }

    /// <summary>The latest draw's value.</summary>
    public double LastDraw { get; private set; }

    /// <summary>
    /// Returns the log-weight gained. With <paramref name="given"/> draws and <paramref name="weighsDraws"/>, that is
    /// the step's joint density.
    /// </summary>
    public double Step(ref Particle particle, int step, PathReader? given = null, bool weighsDraws = false)
    {
        Begin(ref particle, step);
        return Continue(ref particle, step, long.MaxValue, given, weighsDraws);
    }

    public void Begin(ref Particle particle, int step)
    {
        Noise.Position = RunNoise.StartOf(step);
        particle.Clock.Begin();
    }

    /// <summary>The turn of a particle that stays where it is.</summary>
    public double Rest()
    {
        Trail = null;
        return 0;
    }

    /// <summary>
    /// Goes on with a step that has begun, and pauses once the particle has passed <paramref name="pauseAt"/>
    /// checkpoints.
    /// </summary>
    public double Continue(
        ref Particle particle,
        int step,
        long pauseAt,
        PathReader? given = null,
        bool weighsDraws = false
    )
    {
        var weight = Rest();
        if (particle.IsFinished)
            return weight;
        var checkpoint = particle.Waiting;
        particle.Waiting = null;
        while (true)
        {
            if (checkpoint is null && particle.Passed >= pauseAt)
                return weight;
            checkpoint ??= particle.Cursor.Next();
            if (checkpoint is null)
                break;
            if (particle.Clock.EndsBefore(checkpoint) || (particle.Clock.MayEnd && IsOpener(checkpoint)))
            {
                particle.Waiting = checkpoint;
                return weight;
            }

            limits.Count(ref particle.Passed, checkpoint);
            switch (checkpoint)
            {
                case Checkpoint.Sample draw:
                    var gained =
                        given is null && !weighsDraws && TryDrawNormal(draw) ? 0 : Draw(draw, step, given, weighsDraws);
                    if (KeepsTrail)
                        Keep(Report.Of(draw), LastDraw, weight, particle.Clock);
                    weight += gained;
                    particle.Clock.Draw();
                    break;
                case Checkpoint.Observe observation:
                    if (!observation.IsMissing)
                    {
                        BeforeReading?.Invoke(observation, weight);
                        weight += Weigh(observation, step);
                        particle.Readings++;
                    }

                    particle.Clock.Read();
                    Observation ??= observation.Site;
                    if (KeepsTrail)
                        ObservedTrail = Trail;
                    break;
                case Checkpoint.Factor factor:
                    weight += Legal(factor.LogWeight.Value, factor, null, factor.LogWeight.Value, step);
                    particle.Clock.Observe();
                    Observation ??= factor.Site;
                    if (KeepsTrail)
                        ObservedTrail = Trail;
                    break;
                case Checkpoint.Track track:
                    if (!double.IsFinite(track.Value.Value))
                        throw Fault(track, null, track.Value.Value, step);
                    if (KeepsTrail)
                        Keep(Report.Of(track), track.Value.Value, weight, particle.Clock);
                    break;
                case Checkpoint.Parameter parameter:
                    parameter.Slot.Fill(
                        parameter.Prior.IsAssignment ? parameter.Prior.Center : parameterValue(parameter)
                    );
                    break;
                case Checkpoint.Hold hold:
                    particle.Clock.Hold(hold);
                    break;
            }

            if (double.IsNegativeInfinity(weight))
                break;
            checkpoint = null;
        }

        particle = new Particle { IsFinished = true, Readings = particle.Readings };
        return weight;
    }

    /// <summary>Takes a particle to its end, and returns its log-weight.</summary>
    public double Finish(Particle particle, PathReader? given, List<Trail?>? steps = null)
    {
        var weight = 0.0;
        KeepsTrail = steps is not null;
        for (var step = 0; !particle.IsFinished; step++)
        {
            weight += Step(ref particle, step, given, weighsDraws: given is not null);
            steps?.Add(Trail);
        }

        return given is null || given.IsSpent ? weight : double.NegativeInfinity;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOpener(Checkpoint checkpoint) => Openers is not null && Openers.Contains(checkpoint.Name);

    /// <summary>The commonest draw, on plain numbers. The bounds leave it no way to fail.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool TryDrawNormal(Checkpoint.Sample draw)
    {
        if (
            draw is not { Distribution: Gaussian normal, Proposal: null }
            || !normal.HasSpread(out var mean, out var sd)
            || !(Math.Abs(mean) + sd < 1e300)
        )
            return false;
        LastDraw = mean + sd * Noise.NextNormal();
        draw.Slot.Fill(LastDraw);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Weigh(Checkpoint.Observe observation, int step)
    {
        if (
            observation is { Distribution: Gaussian normal, Value: { IsPlain: true, Plain: var value } }
            && normal.HasSpread(out var mean, out var sd)
        )
        {
            if (sd != sensor.Sd)
                sensor = (sd, Gaussian.Sharpness(sd).Plain, Gaussian.LogPeak(sd).Plain);
            var scaled = (value - mean) * sensor.Sharpness;
            var density = sensor.LogPeak - scaled * scaled;
            if (Faults.IsLegalWeight(density))
                return density;
        }

        return WeighAny(observation, step);
    }

    private double WeighAny(Checkpoint.Observe observation, int step) =>
        Legal(
            observation.Distribution.LogDensity(observation.Value).Value,
            observation,
            observation.Distribution,
            observation.Value.Value,
            step
        );

    private double Draw(Checkpoint.Sample draw, int step, PathReader? given, bool weighsDraws)
    {
        var distribution = draw.Distribution;
        var assigned = distribution.IsAssignment;
        double value;
        if (assigned)
            value = distribution.Center.Value;
        else if (given is null)
            value = (draw.Proposal ?? distribution).Draw(Noise).Value;
        else if (!given.TryNext(draw.Name, out value))
            return double.NegativeInfinity;

        if (!double.IsFinite(value))
            throw Fault(draw, draw.Proposal ?? distribution, value, step);
        LastDraw = value;
        draw.Slot.Fill(value);
        if (assigned || (!weighsDraws && draw.Proposal is null))
            return 0;
        var density = DrawDensity.Of(distribution, value).Value;
        if (weighsDraws)
            Atoms += distribution.IsAtom(value).Indicator.Value;
        return Legal(
            weighsDraws ? density : density - draw.Proposal!.LogDensityOfDraw(value).Value,
            draw,
            distribution,
            value,
            step
        );
    }

    private void Keep(Report report, double value, double weight, StepClock clock) =>
        Trail = new Trail(report, value, weight, clock.HasObserved, Trail);

    private double Legal(double logWeight, Checkpoint checkpoint, Distribution? distribution, double value, int step) =>
        Faults.IsLegalWeight(logWeight) ? logWeight : throw Fault(checkpoint, distribution, value, step);

    private ModelException Fault(Checkpoint checkpoint, Distribution? distribution, double value, int step) =>
        Faults.At(
            checkpoint.Site,
            step,
            distribution?.Signature,
            distribution?.Arguments.Select(argument => argument.Value) ?? [],
            value,
            describeParameters()
        );
}
