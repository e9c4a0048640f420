namespace Probabilistic.Tests;

public class ParticleScalingTests
{
    [Fact]
    public void A_sharper_sensor_gets_more_particles_and_its_estimate_stays_unbiased()
    {
        static IEnumerable<Checkpoint> Sensor()
        {
            yield return Parameter(Normal(0, 1), out var logSd);
            yield return Sample(Normal(0, 1), out var x);
            yield return Observe(Normal(x, Exp(logSd)), 0.5, name: "y");
        }

        var model = new TemperedSmc().Begin(Sensor(), default).Model;
        var usual = new FilterSize(Proposal.Bootstrap, 16);
        var density = new PosteriorDensity(new Target(model).With(usual).With(variant: null));
        var plan = new PosteriorPlan(new TemperedSmc(), density, default, Threads: 1);
        var random = RandomStream.FromSeed(1);
        Evaluation[] particles =
        [
            .. Enumerable.Range(0, 400).Select(index => density.At([-2 + index / 100.0], random.Child(index))),
        ];
        var scaling = ParticleScaling.Fit(plan, density, particles, random.Child(-1));
        Assert.True(scaling.At([-2], usual).Particles >= 4 * scaling.At([2], usual).Particles);

        var scaled = density with { Scaling = scaling };
        var estimates = Enumerable
            .Range(0, 4000)
            .Select(run => scaled.At([-2], random.Child(-2).Child(run)).LogLikelihood);
        MonteCarlo.AssertMean(Integrals.Normal(0.5, 0, Math.Sqrt(1 + Math.Exp(-4))), estimates.Select(Math.Exp));
    }
}
