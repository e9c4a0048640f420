using static Probabilistic.Dsl;

namespace Probabilistic.Benchmarks;

/// <summary>
/// Models that are linear-Gaussian given some draws, as users write them and with a Kalman filter by hand.
/// </summary>
internal static class MarginalModels
{
    /// <summary>A target of steady velocity, which is quiet or manoeuvres.</summary>
    public static IEnumerable<Checkpoint> Manoeuvres(double[] readings, bool byHand)
    {
        Real mode = 0;
        var (position, velocity) = ((Real)0, (Real)0);
        var spread = new Covariance(0, 0, 0);
        foreach (var reading in readings)
        {
            yield return Sample(Bernoulli(If(mode == 1, 0.9, 0.05)), out mode);
            var kick = If(mode == 1, 2, 0.05);
            if (!byHand)
            {
                yield return Sample(Normal(velocity, kick), out velocity);
                position += velocity;
                yield return Observe(Normal(position, 1), reading);
                continue;
            }

            var ofVelocity = spread.Second + kick * kick;
            spread = new(spread.First + 2 * spread.Cross + ofVelocity, spread.Cross + ofVelocity, ofVelocity);
            position += velocity;
            var variance = spread.First + 1;
            yield return Observe(Normal(position, Sqrt(variance)), reading);
            var surprise = (reading - position) / variance;
            (position, velocity) = (position + spread.First * surprise, velocity + spread.Cross * surprise);
            spread = spread.Less(spread.First, spread.Cross, variance);
        }
    }

    /// <summary>A tone whose phase, amplitude and offset all wander.</summary>
    public static IEnumerable<Checkpoint> Tone(double[] readings, bool byHand)
    {
        Real phase = 0;
        var (amplitude, offset) = ((Real)1, (Real)0);
        var spread = new Covariance(0, 0, 0);
        foreach (var reading in readings)
        {
            yield return Sample(Normal(phase + 0.5, 0.05), out phase);
            var wave = Sin(phase);
            if (!byHand)
            {
                yield return Sample(Normal(amplitude, 0.1), out amplitude);
                yield return Sample(Normal(offset, 0.1), out offset);
                yield return Observe(Normal(amplitude * wave + offset, 0.03), reading);
                continue;
            }

            spread = new(spread.First + 0.01, spread.Cross, spread.Second + 0.01);
            var (withAmplitude, withOffset) = (spread.First * wave + spread.Cross, spread.Cross * wave + spread.Second);
            var variance = withAmplitude * wave + withOffset + 0.0009;
            var mean = amplitude * wave + offset;
            yield return Observe(Normal(mean, Sqrt(variance)), reading);
            var surprise = (reading - mean) / variance;
            (amplitude, offset) = (amplitude + withAmplitude * surprise, offset + withOffset * surprise);
            spread = spread.Less(withAmplitude, withOffset, variance);
        }
    }

    /// <summary>Three regimes, each with its own mean.</summary>
    public static IEnumerable<Checkpoint> Regimes(double[] readings)
    {
        yield return Parameter(Uniform(0, 1), out var stay);
        double[] means = [-2, 0, 3];
        Real regime = 0;
        foreach (var reading in readings)
        {
            Real Chance(int next) => If(regime == next, stay, (1 - stay) / 2);
            yield return Sample(Categorical(Chance(0), Chance(1), Chance(2)), out regime);
            yield return Observe(Normal(means.At(regime), 1), reading);
        }
    }

    private sealed record Covariance(Real First, Real Cross, Real Second)
    {
        /// <summary>Given a reading of some variance, which has these covariances with the two.</summary>
        public Covariance Less(Real first, Real second, Real variance)
        {
            var gain = first / variance;
            return new(First - gain * first, Cross - gain * second, Second - second * second / variance);
        }
    }
}
