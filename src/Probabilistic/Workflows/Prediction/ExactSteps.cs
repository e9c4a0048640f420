using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Workflows;

/// <summary>The one-step predictions of a model that has an exact filter.</summary>
internal static class ExactSteps
{
    /// <summary>Whether some readings, which no draw touches, are not normal, and so have to be simulated.</summary>
    public static bool Simulates(RecordedModel recording) =>
        recording.Effects.Any(effect => effect is { Kind: EffectKind.Observation, IsGaussian: false });

    /// <summary>Null if the readings are impossible at these values.</summary>
    public static OneStepPass? Of(
        KalmanEstimator estimator,
        PreparedModel model,
        double[] values,
        int simulations,
        RandomStream random
    )
    {
        if (ExactFilter.Draw(estimator, values, random.Child(0)) is not { } path)
            return null;
        var pass = estimator.PassAt(values);
        Queue<OneStep> sensors = [];
        pass.Listener = (meanGap, sd) => sensors.Enqueue(OneStep.OfNormal(meanGap, sd));
        pass.Run();
        pass.Listener = null;

        // A reading that no draw touches has the same distribution along any path.
        List<Checkpoint.Observe> readings = [];
        void Hear(Checkpoint checkpoint)
        {
            if (checkpoint is Checkpoint.Observe { IsMissing: false } reading)
                readings.Add(reading);
        }

        new PredictiveRun(model, values, random.Child(1))
        {
            Forecasts = true,
            IgnoresFaults = true,
            Path = path,
            Listener = Hear,
        }.Run();

        var noise = new ParticleNoise(random.Child(2));
        var effects = Enumerable
            .Range(0, pass.Recording.Length)
            .SelectMany(stretch => pass.Recording[stretch].Pattern.Effects)
            .Where(effect => effect.Kind == EffectKind.Observation);
        OneStep StepOf(Checkpoint.Observe reading, Effect effect) =>
            Linearity.IsSensor(pass.Recording, effect) ? sensors.Dequeue() : Untouched(reading, simulations, noise);
        return OneStepPass.Of(readings.Zip(effects, (reading, effect) => (reading.Name, StepOf(reading, effect))));
    }

    private static OneStep Untouched(Checkpoint.Observe reading, int simulations, ParticleNoise noise)
    {
        var distribution = reading.Distribution;
        var value = distribution.AsDrawn(reading.Value).Value;
        if (distribution is Gaussian { Arguments: [var mean, var sd] })
            return OneStep.OfNormal(mean.Value - value, sd.Value);

        var gaps = new double[simulations];
        var position = noise.Position;
        var end = position;
        for (var slot = 0; slot < gaps.Length; slot++)
        {
            noise.Slot = slot;
            noise.Position = position;
            gaps[slot] = distribution.Draw(noise).Value - value;
            end = Math.Max(end, noise.Position);
        }

        noise.Position = end;
        if (distribution.IsAngle)
            Circle.Unwrap(gaps, _ => 1);
        var density = Math.Exp(distribution.LogDensity(value).Value);
        return new OneStep(TailProbability.Of(gaps, null, density), gaps.Average(), Statistics.Sd(gaps));
    }
}
