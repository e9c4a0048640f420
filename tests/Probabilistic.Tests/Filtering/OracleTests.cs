namespace Probabilistic.Tests;

/// <summary>The oracles reproduce figures that were worked out elsewhere.</summary>
public class OracleTests
{
    [Fact]
    public void The_joint_Gaussian_solves_four_steps()
    {
        var oracle = LinearGaussian.Scalar(Cases.FourStepsData, 0.9, 1, 1);
        Assert.Equal(Cases.FourStepsLogLikelihood, oracle.LogLikelihood, 1e-6);
        Assert.Equal(-4.649658, LinearGaussian.Scalar([0.5, double.NaN, 1.2, 2], 0.9, 1, 1).LogLikelihood, 1e-6);
        for (var t = 0; t < 4; t++)
        {
            Assert.Equal(Cases.FourStepsFilteredMeans[t], oracle.Filtered(t).Mean, 1e-6);
            Assert.Equal(Cases.FourStepsSmoothedMeans[t], oracle.Smoothed(t).Mean, 1e-6);
            Assert.Equal(Cases.FourStepsSmoothedVariances[t], oracle.Smoothed(t).Variance, 1e-6);
        }
    }

    [Fact]
    public void The_joint_Gaussian_solves_the_Nile()
    {
        var oracle = LinearGaussian.Scalar(Cases.NileFlow, 1, 1469.1, 15099, 1000, 500 * 500);
        Assert.Equal(Cases.NileLogLikelihood, oracle.LogLikelihood, 1e-6);
        Assert.Equal(1037.222, oracle.Filtered(1899 - 1871).Mean, 1e-3);
        Assert.Equal(950.930, oracle.Smoothed(1899 - 1871).Mean, 1e-3);
        Assert.Equal(2326.76, oracle.Smoothed(1899 - 1871).Variance, 1e-2);
    }

    [Fact]
    public void Enumeration_solves_the_hidden_chain()
    {
        Assert.Equal(-2.606397, HiddenChain.Sticky.LogLikelihood, 1e-6);
        foreach (var (t, chance) in new[] { 0.451220, 0.9, 0.939024 }.Index())
            Assert.Equal(chance, HiddenChain.Sticky.Smoothed(t, 1), 1e-6);
        Assert.Equal(0.1, HiddenChain.Sticky.Filtered(0, 1), 1e-12);
    }

    [Fact]
    public void Exact_draws_have_the_exact_statistics()
    {
        var random = new Random(1);
        foreach (
            var oracle in new Oracle[]
            {
                LinearGaussian.FromSeed(1),
                LinearGaussian.FromSeed(2, noiseFree: true),
                HiddenChain.FromSeed(3),
                HiddenChain.FromSeed(4, runningSum: true),
            }
        )
            Exactness.AssertInvariant(_ => oracle.DrawPath(random), oracle, seed: 2);
    }

    [Theory]
    [MemberData(nameof(MonteCarlo.Executors), MemberType = typeof(MonteCarlo))]
    public void Each_oracle_describes_its_own_model(Execution execution)
    {
        foreach (
            var oracle in new Oracle[]
            {
                LinearGaussian.FromSeed(1),
                LinearGaussian.FromSeed(2, noiseFree: true),
                HiddenChain.FromSeed(3),
                HiddenChain.FromSeed(4, runningSum: true),
            }
        )
            Exactness.AssertUnbiased(
                new ParticleFilter
                {
                    Particles = 100,
                    Seed = 1,
                    Execution = execution,
                },
                oracle,
                runs: 100
            );
    }
}
