using Probabilistic.Examples;

namespace Probabilistic.Tests;

public class MixingTests
{
    [Fact]
    public void AncestorSamplingWithFewParticlesBeatsPlainSweepsWithMany()
    {
        static double Ess(PathUpdate update, int particles) =>
            new ParticleGibbs
            {
                PathUpdate = update,
                Particles = particles,
                Iterations = 600,
                WarmUp = 50,
                PathMemory = 0,
                Seed = 1,
                Threads = 1,
            }
                .Run(MixingModel.Simulated(150, seed: 1))
                .Parameters["q"]
                .Ess;

        var withAncestors = Ess(PathUpdate.AncestorSampling, 10);
        Assert.InRange(Ess(PathUpdate.Plain, 10), 0, withAncestors / 3);
        Assert.InRange(Ess(PathUpdate.Plain, 100), 0, withAncestors);
    }
}
