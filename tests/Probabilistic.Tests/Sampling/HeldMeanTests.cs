using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests;

/// <summary>A path holds still the mean of a draw whose sd has come out as 0, and so any parameter in that mean.</summary>
public class HeldMeanTests
{
    private static readonly double[] Readings = [0.9, 1.4, 0.2, 1.1, 0.7, 1.6];

    [Theory, InlineData(false), InlineData(true)]
    public void Particle_Gibbs_moves_such_a_parameter_unasked(bool byCoin)
    {
        IEnumerable<Checkpoint> Model()
        {
            yield return Parameter(Uniform(-1, 3), out var level);
            foreach (var y in Readings)
            {
                yield return Sample(Bernoulli(0.9), out var isQuiet);
                yield return Sample(Normal(level, If(byCoin ? isQuiet > 0 : level < 5, 0, 1)), out var x);
                yield return Observe(Normal(x, 1), y);
            }
        }

        var quiet = byCoin ? 0.9 : 1;
        double Density(double level) =>
            Readings.Aggregate(1.0, (product, y) =>
                product * (quiet * Gaussian.PDF(level, 1, y) + (1 - quiet) * Gaussian.PDF(level, Math.Sqrt(2), y))
            );
        double[] grid = [.. Enumerable.Range(0, 400).Select(cell => (cell + 0.5) / 100 - 1)];
        var sampler = new ParticleGibbs { Iterations = 600, Seed = 1 };
        var drawn = sampler.Run(Model()).Parameters["level"];
        Assert.InRange(drawn.Ess, 400, double.PositiveInfinity);
        MonteCarlo.AssertNear(
            grid.Sum(level => level * Density(level)) / grid.Sum(Density),
            drawn.Mean,
            drawn.Sd / Math.Sqrt(drawn.Ess)
        );
    }
}
