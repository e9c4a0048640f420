namespace Probabilistic.Tests;

/// <summary>A precise reading of a vague state leaves a variance that a subtraction would lose.</summary>
public class VagueStartTests
{
    [Theory, InlineData(1, 0), InlineData(0.3, 0), InlineData(1, 0.7), InlineData(-1.7, 0.7)]
    public void The_marginalised_likelihood_keeps_its_digits(double gain, double otherGain)
    {
        const double Vague = 1e7;
        const double Sensor = 1e-5;
        double[] readings = [1 + Sensor, 1 - Sensor];
        IEnumerable<Checkpoint> Model()
        {
            yield return Sample(Normal(0, Vague), out var x);
            yield return Sample(Normal(0, Vague), out var other);
            var seen = otherGain == 0 ? gain * x : gain * x + otherGain * other;
            foreach (var y in readings)
                yield return Observe(Normal(seen, Sensor), y);
        }

        // The readings' mean and their difference are independent.
        var exact =
            Normal(0, Vague * double.Hypot(gain, otherGain)).LogDensity(1).Value
            + Normal(0, Math.Sqrt(2) * Sensor).LogDensity(readings[0] - readings[1]).Value;
        var filter = new ParticleFilter { Marginalise = true, Seed = 1 };
        Assert.Equal(exact, filter.Likelihood(Model()).LogAt(), 1e-7);
    }
}
